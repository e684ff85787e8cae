#include "cli/workers.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

enum { BAR_WIDTH = 30, LOGGED_STEPS = 10, MAX_MESSAGE_BYTES = 4096 };

typedef struct {
    pid_t process;
    size_t task;
    FILE *messages;
} worker;

typedef struct {
    const task_list *tasks;
    worker busy[WORKERS_MAX];
    size_t busy_count, done_count;
    double start_s;
    char last_messages[MAX_MESSAGE_BYTES];
} pool;

int workers_available(void) {
    cpu_set_t allowed;
    const int count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    return count < WORKERS_MAX ? count : WORKERS_MAX;
}

static void erase_progress(void) {
    if (isatty(STDERR_FILENO)) {
        fputs("\r\033[K", stderr);
    }
}

/* A terminal gets one line that is redrawn, and a log a few lines in all. */
static void show_progress(const pool *p) {
    const size_t total = p->tasks->count;
    const size_t done = p->done_count;
    const bool is_live = isatty(STDERR_FILENO);
    if (!is_live && (done == 0 || done * LOGGED_STEPS % total >= LOGGED_STEPS)) {
        return;
    }
    char bar[BAR_WIDTH + 1] = "";
    memset(bar, '.', BAR_WIDTH);
    memset(bar, '#', done * BAR_WIDTH / total);
    const double elapsed_s = clock_monotonic_s() - p->start_s;
    erase_progress();
    fprintf(stderr, "[%s] %zu/%zu runs, %.0f s", bar, done, total, elapsed_s);
    if (done > 0 && done < total) {
        fprintf(stderr, ", about %.0f s left", elapsed_s * (double)(total - done) / (double)done);
    }
    if (!is_live || done == total) {
        fputc('\n', stderr);
    }
}

static _Noreturn void work(const task_list *tasks, const worker *w, pid_t parent) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != parent) {
        _exit(EXIT_FAILURE);
    }
    /* Whatever an estimator prints must stay out of the results. */
    dup2(fileno(w->messages), STDOUT_FILENO);
    dup2(fileno(w->messages), STDERR_FILENO);
    fault f;
    const bool done = tasks->run(w->task, tasks->context, &f);
    if (!done) {
        fprintf(stderr, "failed: %s\n", f.text);
    }
    fflush(stdout);
    _exit(done ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool start_next(pool *p, fault *f) {
    worker w = {.task = p->done_count + p->busy_count, .messages = tmpfile()};
    if (!w.messages) {
        return FAIL(f, "cannot make a temporary file: %s", strerror(errno));
    }
    const pid_t parent = getpid();
    fflush(NULL);
    w.process = fork();
    if (w.process == 0) {
        work(p->tasks, &w, parent);
    }
    if (w.process < 0) {
        fault_set(f, "cannot start a run: %s", strerror(errno));
        fclose(w.messages);
        return false;
    }
    p->busy[p->busy_count++] = w;
    return true;
}

/* Every seed would repeat a warning about the mission, so the same text is shown once. */
static void pass_messages_on(pool *p, const worker *w, int status) {
    char text[MAX_MESSAGE_BYTES];
    rewind(w->messages);
    text[fread(text, 1, sizeof text - 1, w->messages)] = '\0';
    fclose(w->messages);
    const char *name = p->tasks->names[w->task];
    erase_progress();
    if (text[0] && (status != 0 || strcmp(text, p->last_messages) != 0)) {
        memcpy(p->last_messages, text, sizeof text);
        char *rest = NULL;
        for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
            fprintf(stderr, "%s: %s\n", name, line);
        }
    }
    if (WIFSIGNALED(status)) {
        fprintf(stderr, "%s: failed: %s\n", name, strsignal(WTERMSIG(status)));
    }
}

static bool finish_one(pool *p, bool *succeeded, fault *f) {
    int status = 0;
    const pid_t process = wait(&status);
    if (process < 0) {
        return errno == EINTR || FAIL(f, "cannot wait for a run: %s", strerror(errno));
    }
    for (size_t i = 0; i < p->busy_count; i++) {
        if (p->busy[i].process == process) {
            succeeded[p->busy[i].task] = status == 0;
            pass_messages_on(p, &p->busy[i], status);
            p->busy[i] = p->busy[--p->busy_count];
            p->done_count++;
            show_progress(p);
            break;
        }
    }
    return true;
}

bool workers_run(const task_list *tasks, int worker_count, bool *succeeded, fault *f) {
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, no status could be had */
    pool p = {.tasks = tasks, .start_s = clock_monotonic_s()};
    show_progress(&p);
    bool ok = true;
    while (ok && p.done_count < tasks->count) {
        const bool can_start =
            p.busy_count < (size_t)worker_count && p.done_count + p.busy_count < tasks->count;
        ok = can_start ? start_next(&p, f) : finish_one(&p, succeeded, f);
    }
    return ok;
}
