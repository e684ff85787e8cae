#include "pace_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LASTS_S 3.0 /* it is repeated every second */

bool pace_stream_open(pace_stream *p, const char *path, fault *f) {
    const bool exists = mkfifo(path, S_IRUSR | S_IWUSR) == 0 || errno == EEXIST;
    *p = (pace_stream){.descriptor = exists ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1};
    p->open = p->descriptor >= 0;
    return p->open || FAIL_AT(f, path, 0, "%s", strerror(errno));
}

void pace_stream_close(pace_stream *p) {
    if (p->open) {
        close(p->descriptor);
    }
}

static void take_line(pace_stream *p, double now_s) {
    static const char key[] = "\"pace\":";
    p->line[p->length] = '\0';
    p->length = 0;
    const char *found = strstr(p->line, key);
    const double interval_s = found ? strtod(found + strlen(key), NULL) : NAN;
    if (isfinite(interval_s) && interval_s >= 0) {
        p->interval_s = interval_s;
        p->read_at_s = now_s;
    }
}

double pace_stream_read(pace_stream *p, double now_s) {
    char bytes[4096];
    const ssize_t count = read(p->descriptor, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n') {
            take_line(p, now_s);
        } else if (p->length + 1 < sizeof p->line) {
            p->line[p->length++] = bytes[i];
        }
    }
    return fabs(now_s - p->read_at_s) <= LASTS_S ? p->interval_s : 0;
}
