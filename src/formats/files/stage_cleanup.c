#include "formats/files/stage_cleanup.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/array.h"

enum { MAX_WATCHED = 1024, MAX_WAIT_MS = 5000 };

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};

/* Global, because a signal handler can reach nothing else. A forked child inherits them, so each
 * entry says whose it is. */
static struct {
    _Atomic(const char *) path;
    _Atomic(pid_t) owner;
} watched[MAX_WATCHED];
static atomic_int holders;

/* Only system calls, since it runs in a signal handler, where readdir may not. */
void stage_remove(const char *path) {
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0) {
        return;
    }
    struct dirent64 entries[16];
    for (ssize_t size = 0; (size = getdents64(folder, entries, sizeof entries)) > 0;) {
        for (const char *at = (const char *)entries; at < (const char *)entries + size;) {
            const struct dirent64 *entry = (const struct dirent64 *)at;
            unlinkat(folder, entry->d_name, 0);
            at += entry->d_reclen;
        }
    }
    close(folder);
    rmdir(path);
}

static void clean_up_and_end(int signal_number) {
    for (int waited_ms = 0; holders > 0 && waited_ms < MAX_WAIT_MS; waited_ms++) {
        poll(NULL, 0, 1);
    }
    const pid_t self = getpid();
    for (size_t i = 0; i < MAX_WATCHED; i++) {
        const char *path = watched[i].path;
        if (path && watched[i].owner == self) {
            stage_remove(path);
        }
    }
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static sigset_t ending_set(void) {
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
        sigaddset(&set, ending_signals[i]);
    }
    return set;
}

static void replace_default(int signal_number, void (*handler)(int)) {
    struct sigaction action;
    if (sigaction(signal_number, NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
        action.sa_handler = handler;
        action.sa_mask = ending_set();
        sigaction(signal_number, &action, NULL);
    }
}

void stage_watch(const char *path) {
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
        replace_default(ending_signals[i], clean_up_and_end);
    }
    /* A file past the size limit then fails as on a full disk, with a message. */
    replace_default(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < MAX_WATCHED; i++) {
        const char *none = NULL;
        if (atomic_compare_exchange_strong(&watched[i].path, &none, path)) {
            watched[i].owner = getpid();
            return;
        }
    }
}

void stage_unwatch(const char *path) {
    for (size_t i = 0; i < MAX_WATCHED; i++) {
        if (watched[i].path == path) {
            watched[i].owner = 0;
            watched[i].path = NULL;
        }
    }
}

void stage_hold_signals(sigset_t *before) {
    const sigset_t ending = ending_set();
    pthread_sigmask(SIG_BLOCK, &ending, before);
    holders++;
}

void stage_release_signals(const sigset_t *before) {
    holders--;
    pthread_sigmask(SIG_SETMASK, before, NULL);
}
