#include "flight/loop/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"
#include "formats/files/file_path.h"

enum { BACKLOG_BYTES = 1 << 18, RETRY_US = 200000 }; /* about 40 s of the flight log */
static const double SYNC_EVERY_S = 1;

struct spool {
    int descriptor;
    bool durable, owns_descriptor;
    pthread_t thread;
    sem_t work;
    atomic_size_t queued, written; /* bytes since the start */
    atomic_int error;
    atomic_bool finishing;
    bool dropping;
    uint64_t lines_lost;
    char ring[BACKLOG_BYTES];
};

static size_t before_wrap(size_t from, size_t length) {
    const size_t room = BACKLOG_BYTES - from % BACKLOG_BYTES;
    return length < room ? length : room;
}

/* In one call, so that a kill leaves whole lines. */
static bool write_backlog(spool *s) {
    const size_t from = s->written;
    const size_t length = s->queued - from;
    const size_t first = before_wrap(from, length);
    const struct iovec parts[] = {{s->ring + from % BACKLOG_BYTES, first},
                                  {s->ring, length - first}};
    const ssize_t count = writev(s->descriptor, parts, 2);
    s->error = count < 0 && errno != EAGAIN ? errno : 0;
    s->written = from + (count > 0 ? (size_t)count : 0);
    return count > 0;
}

static void *drain(void *argument) {
    spool *s = argument;
    double synced_s = clock_monotonic_s();
    for (bool last = false; !last;) {
        sem_wait(&s->work);
        last = s->finishing;
        while (s->written != s->queued) {
            if (!write_backlog(s)) {
                if (s->finishing && s->error) {
                    return NULL;
                }
                usleep(RETRY_US);
            }
        }
        if (s->durable && (last || clock_monotonic_s() - synced_s >= SYNC_EVERY_S)) {
            fdatasync(s->descriptor);
            synced_s = clock_monotonic_s();
        }
    }
    return NULL;
}

spool *spool_start(int descriptor, bool durable, fault *f) {
    spool *s = calloc(1, sizeof *s);
    if (!s) {
        fault_set(f, "out of memory");
        return NULL;
    }
    s->descriptor = descriptor;
    s->durable = durable;
    sem_init(&s->work, 0, 0);
    if (!thread_start(&s->thread, drain, s, f)) {
        free(s);
        return NULL;
    }
    return s;
}

spool *spool_start_file(const char *path, const char *what, fault *f) {
    struct stat found;
    file_path kept;
    if (stat(path, &found) == 0 && S_ISREG(found.st_mode)) {
        if (!file_path_set_aside(path, &kept, f)) {
            return NULL;
        }
        warn_user("the earlier %s is now %s", what, kept.text);
    }
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        fault_set_at(f, path, 0, "cannot write: %s", strerror(errno));
        return NULL;
    }
    spool *s = spool_start(descriptor, true, f);
    if (s) {
        s->owns_descriptor = true;
    } else {
        close(descriptor);
    }
    return s;
}

void spool_put(spool *s, const char *text, size_t length) {
    const size_t at = s->queued;
    s->dropping = length > BACKLOG_BYTES - (at - s->written);
    if (s->dropping) {
        s->lines_lost++;
        return;
    }
    const size_t first = before_wrap(at, length);
    memcpy(s->ring + at % BACKLOG_BYTES, text, first);
    memcpy(s->ring, text + first, length - first);
    s->queued = at + length;
    sem_post(&s->work);
}

int spool_error(const spool *s) {
    const int error = s->error;
    return error == 0 && s->dropping ? ENOBUFS : error;
}

uint64_t spool_finish(spool *s) {
    if (!s) {
        return 0;
    }
    s->finishing = true;
    sem_post(&s->work);
    const bool joined = thread_join_within(s->thread, 1) ||
                        (pthread_cancel(s->thread) == 0 && thread_join_within(s->thread, 1));
    uint64_t lost = s->lines_lost;
    for (size_t at = s->written; at != s->queued; at++) {
        lost += s->ring[at % BACKLOG_BYTES] == '\n';
    }
    /* A thread that is stuck in the kernel keeps its memory until the process ends. */
    if (joined) {
        if (s->owns_descriptor) {
            close(s->descriptor);
        }
        sem_destroy(&s->work);
        free(s);
    }
    return lost;
}
