/* Subscriptions and publishers. Either may stay all zeros, and then does nothing. */
#ifndef TANGO_ROS_COMMON_TOPIC_H
#define TANGO_ROS_COMMON_TOPIC_H

#include "common/node.h"
#include "formats/text/lines.h"

#define MESSAGE_TYPE(package, Type) ROSIDL_GET_MSG_TYPE_SUPPORT(package, msg, Type)

/* An input's depth also bounds what is read between two looks at the clock. */
enum { INPUT_DEPTH = 100, OUTPUT_DEPTH = 10 };

typedef struct topic_input topic_input;

/* Takes one message and gives it to `owner`. READ_END: there was none. READ_FAILED: it was
 * refused, and the fault says why. */
typedef read_status input_reader(topic_input *in, void *owner, fault *f);

typedef struct {
    const char *topic; /* null or empty: not subscribed */
    const rosidl_message_type_support_t *type;
    input_reader *read;
    size_t depth; /* 0: INPUT_DEPTH */
    /* These two are wishes. Without them an input matches any publisher. */
    bool reliable;
    bool latched;  /* reliable, and the last message before it subscribed comes too */
    bool optional; /* the diagnostics do not ask for a publisher */
} input_spec;

struct topic_input {
    ros_node *node;
    input_spec spec;
    rcl_subscription_t handle;
    double sent_s;     /* when the last message taken was published, by its sender's system clock */
    uint64_t sequence; /* its number at that sender */
    rmw_gid_t sender;
    uint64_t lost;    /* on the way, or from a full queue; where the middleware numbers messages */
    double adapted_s; /* by the monotonic clock */
    uint64_t refused;
    fault refusal;
    double refusal_until_s; /* how long the diagnostics show it, by the monotonic clock */
};

bool input_open(topic_input *in, ros_node *node, const input_spec *spec, fault *f);
void input_close(topic_input *in);
const char *input_topic(const topic_input *in); /* after remapping */
size_t input_publishers(const topic_input *in);

/* Subscribes again without the wishes, if the topic's publishers do not offer them. */
bool input_adapt(topic_input *in, fault *f);

/* Reads the messages that wait, up to the input's depth. */
void input_drain(topic_input *in, void *owner);

/* Counts a message as refused, and shows the cause in the diagnostics for a while. */
void input_refuse(topic_input *in, const fault *cause);

/* For an input_reader: fills an initialised message. */
read_status input_take(topic_input *in, void *message, fault *f);

/* Defines the input_reader read_HANDLE for `bool HANDLE(Owner *, const Message *, fault *)`. */
#define INPUT_READER(handle, package, Type)                                                        \
    static read_status read_##handle(topic_input *in, void *owner, fault *f) {                     \
        package##__msg__##Type message;                                                            \
        if (!package##__msg__##Type##__init(&message)) {                                           \
            return READ_END;                                                                       \
        }                                                                                          \
        const read_status status = input_take(in, &message, f);                                    \
        const bool refused = status == READ_OK && !handle(owner, &message, f);                     \
        package##__msg__##Type##__fini(&message);                                                  \
        return refused ? READ_FAILED : status;                                                     \
    }

/* The first fields of an input_spec, for such a reader. */
#define INPUT(name, handle, package, Type)                                                         \
    .topic = (name), .type = MESSAGE_TYPE(package, Type), .read = read_##handle

typedef struct {
    const char *topic; /* null or empty: not published */
    const rosidl_message_type_support_t *type;
    size_t depth;
} output_spec;

typedef struct {
    ros_node *node;
    rcl_publisher_t handle;
} topic_output;

/* Reliable, which matches a subscriber of either kind. */
bool output_open(topic_output *out, ros_node *node, const output_spec *spec, fault *f);
void output_close(topic_output *out);
void output_publish(const topic_output *out, const void *message); /* logs a failure */

size_t output_subscribers(const topic_output *out);

/* The topic's name if it is open and has no subscriber, else null. */
const char *output_unheard(const topic_output *out);

#endif
