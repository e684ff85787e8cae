/* Standard error for a loop that must not wait: messages, and on a terminal one live line. */
#ifndef TANGO_FLIGHT_LOOP_CONSOLE_H
#define TANGO_FLIGHT_LOOP_CONSOLE_H

#include "flight/loop/spool.h"

typedef struct {
    spool *out;
    bool is_terminal;
} console;

bool console_open(console *c, fault *f);
void console_close(console *c); /* safe on a zeroed one */

PRINTF_LIKE(2) void console_say(console *c, const char *format, ...);

/* Replaces the live line, cut to the terminal's width. Elsewhere it does nothing. */
void console_show(console *c, const char *text);

#endif
