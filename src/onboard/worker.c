#include "worker.h"

#include "base/thread.h"

static void *work(void *argument) {
    worker *w = argument;
    pthread_mutex_lock(&w->lock);
    while (w->state != WORKER_CLOSED) {
        if (w->state != WORKER_BUSY) {
            pthread_cond_wait(&w->changed, &w->lock);
            continue;
        }
        pthread_mutex_unlock(&w->lock);
        w->task(w->data);
        pthread_mutex_lock(&w->lock);
        if (w->state == WORKER_BUSY) {
            w->state = WORKER_DONE;
            w->notify(w->data);
        }
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

bool worker_open(worker *w, void (*task)(void *), void (*notify)(void *), void *data, fault *f) {
    *w = (worker){.task = task, .notify = notify, .data = data, .state = WORKER_IDLE};
    pthread_mutex_init(&w->lock, NULL);
    pthread_cond_init(&w->changed, NULL);
    w->open = thread_start(&w->thread, work, w, f);
    return w->open;
}

static void set_state(worker *w, worker_state state) {
    pthread_mutex_lock(&w->lock);
    w->state = state;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
}

void worker_close(worker *w) {
    if (w->open) {
        set_state(w, WORKER_CLOSED);
        pthread_join(w->thread, NULL);
        pthread_cond_destroy(&w->changed);
        pthread_mutex_destroy(&w->lock);
        w->open = false;
    }
}

void worker_start(worker *w) {
    w->started = true;
    set_state(w, WORKER_BUSY);
}

bool worker_collect(worker *w) {
    pthread_mutex_lock(&w->lock);
    const bool done = w->state == WORKER_DONE;
    if (done) {
        w->state = WORKER_IDLE;
        w->started = false;
    }
    pthread_mutex_unlock(&w->lock);
    return done;
}
