#include "flight/loop/console.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

bool console_open(console *c, fault *f) {
    *c = (console){spool_start(STDERR_FILENO, false, f), isatty(STDERR_FILENO) != 0};
    return c->out != NULL;
}

void console_close(console *c) {
    console_show(c, "");
    spool_finish(c->out);
    *c = (console){0};
}

void console_say(console *c, const char *format, ...) {
    char text[sizeof(fault) + 64];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    char line[sizeof text + 32];
    snprintf(line, sizeof line, "%stango fly: %s\n", c->is_terminal ? ERASE_LINE : "", text);
    spool_put(c->out, line, strlen(line));
}

void console_show(console *c, const char *text) {
    if (!c->is_terminal || !c->out) {
        return;
    }
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    char line[256];
    snprintf(line, sizeof line, ERASE_LINE "%.*s", size.ws_col > 0 ? size.ws_col - 1 : 79, text);
    spool_put(c->out, line, strlen(line));
}
