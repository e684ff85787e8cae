#include "printing.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string>

#include <utils/print.h>

namespace {

bool calling = false;
thread_local bool may_throw = false;

/* Without colour codes and line ends. */
std::string plain(const char *text) {
    std::string result;
    bool in_code = false;
    for (; *text != '\0'; text++) {
        in_code = in_code || *text == '\033';
        if (!in_code && *text != '\n') {
            result += *text;
        }
        in_code = in_code && *text != 'm';
    }
    return result;
}

void explain_exit() {
    if (calling) {
        std::fputs("tango: OpenVINS ended the process\n", stderr);
    }
}

} // namespace

openvins_call::openvins_call() {
    [[maybe_unused]] static const int registered = std::atexit(explain_exit);
    /* For a library that was linked to keep its own printing function. */
    ov_core::Printer::current_print_level = ov_core::Printer::SILENT;
    calling = may_throw = true;
}

openvins_call::~openvins_call() { calling = may_throw = false; }

/* Its declaration does not mark `format` as one. */
#pragma GCC diagnostic ignored "-Wformat-nonliteral"

/* The dynamic linker prefers this to the library's own, because the module is loaded first. */
void ov_core::Printer::debugPrint(PrintLevel level, const char location[], const char /*line*/[],
                                  const char *format, ...) {
    static const bool verbose = std::getenv("TANGO_OPENVINS_VERBOSE") != nullptr;
    if (level < (verbose ? INFO : WARNING)) {
        return;
    }
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const std::string message = plain(text);
    if (verbose) {
        std::fprintf(stderr, "OpenVINS: %s\n", message.c_str());
    }
    /* A negative variance is fatal too, though it is printed as a warning. */
    if (may_throw && message.find(" - diagonal at ") != std::string::npos) {
        throw std::runtime_error("a variance became negative (" + message + ")");
    }
    /* It recovers from the errors of its tracker and its start, but from none of its state. */
    if (may_throw && level == ERROR && std::strstr(location, "/state/") != nullptr) {
        throw std::runtime_error(message);
    }
}
