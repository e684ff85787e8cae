#include "sim/law/law_program.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "formats/text/json.h"

enum { MAX_ANSWER_BYTES = 1 << 16, QUOTED_BYTES = 60, SHELL_FAILED = 127, EXIT_POLL_MS = 2 };
static const double EXIT_PATIENCE_S = 2;

struct law_program {
    pid_t pid; /* and of its process group; zero for LAW_ON_STDIO */
    int input, output;
    double timeout_s, deadline_s;
    bool hung;
    size_t held;
    char received[MAX_ANSWER_BYTES];
};

static _Noreturn void become_law(const char *command, int input, int output) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (dup2(input, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0) {
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    }
    _exit(SHELL_FAILED);
}

law_program *law_program_start(const char *command, double timeout_s, fault *f) {
    int to_law[2] = {-1, -1};
    int from_law[2] = {-1, -1};
    law_program *p = malloc(sizeof *p);
    if (p && strcmp(command, LAW_ON_STDIO) == 0) {
        *p = (law_program){.input = STDOUT_FILENO, .output = STDIN_FILENO, .timeout_s = INFINITY};
        return p;
    }
    const bool piped = p && pipe2(to_law, O_CLOEXEC) == 0 && pipe2(from_law, O_CLOEXEC) == 0;
    const pid_t pid = piped ? fork() : -1;
    if (pid == 0) {
        become_law(command, to_law[0], from_law[1]);
    }
    if (pid < 0) {
        fault_set(f, "cannot start the law: %s", strerror(errno));
        close(to_law[1]);
        close(from_law[0]);
        free(p);
        p = NULL;
    } else {
        setpgid(pid, pid);
        fcntl(to_law[1], F_SETFL, O_NONBLOCK);
        *p = (law_program){
            .pid = pid, .input = to_law[1], .output = from_law[0], .timeout_s = timeout_s};
    }
    close(to_law[0]);
    close(from_law[1]);
    return p;
}

/* It is left unreaped, so that its process group can still be named. */
static bool exits_soon(const law_program *p, siginfo_t *end) {
    const double until_s = clock_monotonic_s() + EXIT_PATIENCE_S;
    do {
        *end = (siginfo_t){0};
        if (waitid(P_PID, (id_t)p->pid, end, WEXITED | WNOHANG | WNOWAIT) != 0 || end->si_pid) {
            break;
        }
        poll(NULL, 0, EXIT_POLL_MS);
    } while (clock_monotonic_s() < until_s);
    return end->si_pid != 0;
}

static bool fail_as_gone(const law_program *p, fault *f) {
    siginfo_t end;
    if (p->pid == 0 || !exits_soon(p, &end)) {
        return FAIL(f, "it closed its standard input or output");
    }
    if (end.si_code != CLD_EXITED) {
        return FAIL(f, "it was killed by signal %d (%s)", end.si_status, strsignal(end.si_status));
    }
    return FAIL(f, "it exited with status %d%s", end.si_status,
                end.si_status == SHELL_FAILED ? ", which a shell gives for an unknown command"
                                              : "");
}

static bool await(law_program *p, int descriptor, short event, fault *f) {
    struct pollfd watched = {descriptor, event, 0};
    double left_s = 0;
    while ((left_s = p->deadline_s - clock_monotonic_s()) > 0) {
        if (poll(&watched, 1, (int)ceil(1000 * fmin(left_s, 60))) > 0) {
            return true;
        }
    }
    p->hung = true;
    return FAIL(
        f, "it gave no answer in %g s. It must flush each line; a slow one needs --law-timeout",
        p->timeout_s);
}

/* A law that has gone must not end this program by SIGPIPE. */
static ssize_t write_quietly(int descriptor, const char *bytes, size_t size) {
    struct sigaction usual;
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, &usual);
    const ssize_t written = write(descriptor, bytes, size);
    const int error = errno;
    sigaction(SIGPIPE, &usual, NULL);
    errno = error;
    return written;
}

static bool send_line(law_program *p, const char *line, fault *f) {
    for (size_t left = strlen(line); left > 0;) {
        if (!await(p, p->input, POLLOUT, f)) {
            return false;
        }
        const ssize_t written = write_quietly(p->input, line, left);
        if (written < 0 && errno != EAGAIN && errno != EINTR) {
            return fail_as_gone(p, f);
        }
        line += written > 0 ? written : 0;
        left -= written > 0 ? (size_t)written : 0;
    }
    return true;
}

/* Until `received` begins with a whole line, whose length with its newline is given. */
static bool receive_line(law_program *p, size_t *length, fault *f) {
    const char *end = NULL;
    while ((end = memchr(p->received, '\n', p->held)) == NULL) {
        if (p->held == sizeof p->received) {
            return FAIL(f, "its answer is longer than %d bytes", MAX_ANSWER_BYTES);
        }
        if (!await(p, p->output, POLLIN, f)) {
            return false;
        }
        const ssize_t count = read(p->output, p->received + p->held, sizeof p->received - p->held);
        if (count == 0 || (count < 0 && errno != EINTR)) {
            return fail_as_gone(p, f);
        }
        p->held += count > 0 ? (size_t)count : 0;
    }
    *length = (size_t)(end - p->received) + 1;
    return true;
}

static bool read_answer(const char *text, tango_vec3 *v_body_mps, fault *f) {
    fault cause;
    cJSON *root = json_parse(text, &cause);
    const char *error = cJSON_GetStringValue(json_get(root, "error"));
    const bool read = root && !error && json_vec3(json_get(root, "v"), "v", v_body_mps, &cause);
    if (error) {
        fault_set(f, "it answered with an error: %.200s", error);
    } else if (!read) {
        fault_set(f, "it answered '%.*s', where {\"v\":[x,y,z]} was expected: %s", QUOTED_BYTES,
                  text, cause.text);
    }
    cJSON_Delete(root);
    return read;
}

/* Blank lines and comments are passed over, as `tango step` does. */
bool law_program_ask(law_program *p, const char *line, tango_vec3 *v_body_mps, fault *f) {
    p->deadline_s = clock_monotonic_s() + p->timeout_s;
    if (memchr(p->received, '{', p->held)) {
        return FAIL(f, "it gave more than one answer to a line");
    }
    bool ok = send_line(p, line, f);
    bool answered = false;
    size_t length = 0;
    while (ok && !answered && (ok = receive_line(p, &length, f))) {
        p->received[length - 1] = '\0';
        const char first = p->received[strspn(p->received, " \t\r")];
        answered = first != '\0' && first != '#';
        ok = !answered || read_answer(p->received, v_body_mps, f);
        p->held -= length;
        memmove(p->received, p->received + length, p->held);
    }
    return ok;
}

void law_program_stop(law_program *p) {
    if (p && p->pid != 0) {
        siginfo_t end;
        close(p->input);
        close(p->output);
        if (!p->hung) {
            exits_soon(p, &end);
        }
        kill(-p->pid, SIGKILL);
        waitpid(p->pid, NULL, 0);
    }
    free(p);
}
