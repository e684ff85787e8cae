#include "flight/loop/pace_pipe.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/files/file_path.h"

static const double RESOLUTION_S = 1e-3;
static const double REPEAT_S = 1;

bool pace_pipe_open(pace_pipe *pipe, const char *path, fault *f) {
    *pipe = (pace_pipe){.written_s = -INFINITY};
    if (file_path_has_extension(path, ".fifo") && mkfifo(path, 0666) != 0 && errno != EEXIST) {
        return FAIL_AT(f, path, 0, "cannot make the pipe: %s", strerror(errno));
    }
    /* Opening a named pipe for reading too spares the wait for a reader, and survives its restart.
     */
    pipe->descriptor = strcmp(path, "-") == 0
                           ? dup(STDOUT_FILENO)
                           : open(path, O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0666);
    if (pipe->descriptor < 0) {
        return FAIL_AT(f, path, 0, "cannot write: %s", strerror(errno));
    }
    pipe->out = spool_start(pipe->descriptor, false, f);
    if (!pipe->out) {
        close(pipe->descriptor);
    }
    return pipe->out != NULL;
}

void pace_pipe_close(pace_pipe *pipe) {
    if (pipe->out) {
        spool_finish(pipe->out);
        close(pipe->descriptor);
        pipe->out = NULL;
    }
}

void pace_pipe_put(pace_pipe *pipe, double interval_s, double now_s) {
    if (pipe->out && (fabs(interval_s - pipe->interval_s) >= RESOLUTION_S ||
                      fabs(now_s - pipe->written_s) >= REPEAT_S)) {
        pipe->interval_s = interval_s;
        pipe->written_s = now_s;
        char line[48];
        snprintf(line, sizeof line, "{\"pace\":%.4f}\n", interval_s);
        spool_put(pipe->out, line, strlen(line));
    }
}
