/* A thread that runs one task at a time, so that commands and odometry go on while an
 * image is processed. The caller leaves the task's data alone from worker_start until
 * worker_collect says that it is done. */
#ifndef TANGO_ONBOARD_WORKER_H
#define TANGO_ONBOARD_WORKER_H

#include <pthread.h>

#include "base/fault.h"

typedef enum { WORKER_CLOSED, WORKER_IDLE, WORKER_BUSY, WORKER_DONE } worker_state;

/* Starts as zeros. */
typedef struct {
    void (*task)(void *data);
    void (*notify)(void *data); /* called on the thread, once the result can be collected */
    void *data;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    worker_state state; /* under `lock` */
    bool open, started; /* the caller's own */
} worker;

bool worker_open(worker *w, void (*task)(void *), void (*notify)(void *), void *data, fault *f);
void worker_close(worker *w); /* waits for the task; safe on zeros */

/* Only while `started` is false. */
void worker_start(worker *w);

/* True once for each task that has finished. */
bool worker_collect(worker *w);

#endif
