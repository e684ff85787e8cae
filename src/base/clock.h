/* Clocks for deadlines and timings. */
#ifndef TANGO_BASE_CLOCK_H
#define TANGO_BASE_CLOCK_H

#include <time.h>

static inline double clock_read_s(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double clock_monotonic_s(void) { return clock_read_s(CLOCK_MONOTONIC); }

/* Processor time of this thread, which other programs on the machine do not inflate. */
static inline double clock_thread_cpu_s(void) { return clock_read_s(CLOCK_THREAD_CPUTIME_ID); }

#endif
