/* Runs tasks side by side, with a progress bar. Each has a process of its own, so an estimator
 * that crashes or exits takes only its own run with it. */
#ifndef TANGO_CLI_WORKERS_H
#define TANGO_CLI_WORKERS_H

#include "base/fault.h"

enum { WORKERS_MAX = 512 };

typedef struct {
    const char *const *names; /* stand before each task's messages */
    size_t count;
    bool (*run)(size_t index, const void *context, fault *f);
    const void *context;
} task_list;

/* The processors that this program may use. */
int workers_available(void);

/* Sets succeeded[i] for each task, and prints why if it failed. False if one cannot be started. */
bool workers_run(const task_list *tasks, int worker_count, bool *succeeded, fault *f);

#endif
