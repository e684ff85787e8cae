/* OpenVINS prints to standard output, and calls exit() once it has printed why. The module takes
 * over its one printing function, so nothing is printed, and a message that announces an exit is
 * thrown as std::runtime_error before the exit is reached. */
#ifndef TANGO_OPENVINS_PRINTING_H
#define TANGO_OPENVINS_PRINTING_H

/* Messages are thrown only on a thread that holds one of these. */
struct openvins_call {
    openvins_call();
    ~openvins_call();
    openvins_call(const openvins_call &) = delete;
    openvins_call &operator=(const openvins_call &) = delete;
};

#endif
