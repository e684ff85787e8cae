/* Threads that serve a control loop. */
#ifndef TANGO_BASE_THREAD_H
#define TANGO_BASE_THREAD_H

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <time.h>

#include "base/fault.h"

/* The thread takes no signals, and not the real-time priority that the loop may have been given. */
static inline bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument, fault *f) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error != 0) {
        return FAIL(f, "cannot start a thread: %s", strerror(error));
    }
    pthread_setschedparam(*thread, SCHED_OTHER, &(struct sched_param){0});
    return true;
}

/* False if the thread has not ended by then. It keeps all that it uses until the process ends. */
static inline bool thread_join_within(pthread_t thread, int seconds) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += seconds;
    return pthread_timedjoin_np(thread, NULL, &deadline) == 0;
}

#endif
