#include "sim/gazebo/gazebo_server.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/near_program.h"

#define ADAPTER_FILE "tango-gazebo"
#define ADAPTER_VARIABLE "TANGO_GAZEBO_ADAPTER"
#define TIMEOUT_VARIABLE "TANGO_GAZEBO_TIMEOUT"
static const double TIMEOUT_S = 30, MAX_TIMEOUT_S = 86400;
enum { STARTING_TIMEOUTS = 6, QUOTED_BYTES = 500, EXIT_WAIT_MS = 2000 };

struct gazebo_server {
    pid_t pid; /* 0 once it has been reaped */
    int socket, log;
    double timeout_s;
};

bool gazebo_server_find(file_path *adapter, fault *f) {
    const char *named = getenv(ADAPTER_VARIABLE);
    if (named && named[0]) {
        snprintf(adapter->text, sizeof adapter->text, "%s", named);
        return access(named, X_OK) == 0 ||
               FAIL(f, ADAPTER_VARIABLE " names %s, which is not a program", named);
    }
    return find_near_program(ADAPTER_FILE, adapter->text, sizeof adapter->text) ||
           FAIL(f, "Gazebo's adapter (" ADAPTER_FILE ") is not built: run `make gazebo`. "
                   "See docs/gazebo.md");
}

static bool has_only_loopback(void) {
    struct if_nameindex *all = if_nameindex();
    const bool alone = all && all[0].if_name && !all[1].if_name;
    if (all) {
        if_freenameindex(all);
    }
    return alone;
}

static bool raise_loopback(void) {
    struct ifreq loopback = {.ifr_name = "lo"};
    const int handle = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (ioctl(handle, SIOCGIFFLAGS, &loopback) == 0 && (loopback.ifr_flags & IFF_UP)) {
        return true;
    }
    loopback.ifr_flags |= IFF_UP;
    return ioctl(handle, SIOCSIFFLAGS, &loopback) == 0;
}

static bool try_own_network(void) {
    /* Only root may make one directly. Others may inside a user namespace. */
    return (unshare(CLONE_NEWNET) == 0 || unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0) &&
           raise_loopback();
}

/* Tried in a child that is thrown away, since some systems grant a namespace and then refuse to
 * raise its loopback, and there is no way back out. */
static bool can_have_own_network(void) {
    const pid_t probe = fork();
    if (probe == 0) {
        _exit(try_own_network() ? 0 : 1);
    }
    int status = 1;
    return probe > 0 && waitpid(probe, &status, 0) == probe && status == 0;
}

/* A namespace that already has only loopback is kept, so that an autopilot in it can join. */
static bool wants_own_network(void) {
    if (has_only_loopback()) {
        return false;
    }
    const bool possible = can_have_own_network();
    if (!possible) {
        warn_user("this system allows no network namespace, so only GZ_IP=127.0.0.1 keeps Gazebo's "
                  "discovery on loopback");
    }
    return possible;
}

static void set_environment(const char *folder) {
    char partition[32];
    snprintf(partition, sizeof partition, "tango-%ld", (long)getpid());
    setenv("GZ_PARTITION", partition, 0);
    setenv("GZ_IP", "127.0.0.1", 1);
    unsetenv("GZ_RELAY");
    const char *home = getenv("HOME");
    if (!home || access(home, W_OK) != 0) { /* the renderer crashes unless it can log there */
        setenv("HOME", folder, 1);
    }
}

static _Noreturn void become_server(char *const arguments[], int link, int log, bool own_network,
                                    pid_t parent) {
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    dup2(link, GAZEBO_WIRE_FD);
    fcntl(GAZEBO_WIRE_FD, F_SETFD, 0);
    setpgid(0, 0); /* the terminal's signals are for the parent */
    if ((own_network ? try_own_network() : raise_loopback()) &&
        prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent) {
        execv(arguments[0], arguments);
    }
    dprintf(STDERR_FILENO, "cannot start %s on loopback: %s\n", arguments[0], strerror(errno));
    _exit(1);
}

static bool read_timeout(double *timeout_s, fault *f) {
    const char *text = getenv(TIMEOUT_VARIABLE);
    if (!text || !text[0]) {
        *timeout_s = TIMEOUT_S;
        return true;
    }
    char *end = NULL;
    *timeout_s = strtod(text, &end);
    return (!*end && *timeout_s > 0 && *timeout_s <= MAX_TIMEOUT_S) ||
           FAIL(f, TIMEOUT_VARIABLE " is '%s': expected seconds, up to %g", text, MAX_TIMEOUT_S);
}

static bool spawn(gazebo_server *server, char *const arguments[], const char *folder, fault *f) {
    file_path log;
    if (!file_path_join(&log, folder, "server.log", f)) {
        return false;
    }
    int ends[2];
    server->log = open(log.text, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    if (server->log < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        return FAIL(f, "cannot start Gazebo with its log in %s: %s", log.text, strerror(errno));
    }
    server->socket = ends[0];
    const bool own_network = wants_own_network();
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child == 0) {
        set_environment(folder);
        become_server(arguments, ends[1], server->log, own_network, parent);
    }
    const int error = errno;
    close(ends[1]);
    server->pid = child > 0 ? child : 0;
    return child > 0 || FAIL(f, "cannot start Gazebo: %s", strerror(error));
}

gazebo_server *gazebo_server_start(const char *adapter, const char *world, uint64_t seed,
                                   const gazebo_topics *topics, const char *folder, fault *f) {
    gazebo_server *server = malloc(sizeof *server);
    if (!server) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *server = (gazebo_server){.socket = -1, .log = -1};
    char seed_text[24]; /* Gazebo takes 32 bits, and zero for no seed */
    snprintf(seed_text, sizeof seed_text, "%" PRIu64, seed % UINT32_MAX + 1);
    const char *arguments[] = {adapter,          GAZEBO_WIRE_VERSION, world,
                               seed_text,        topics->camera,      topics->imu,
                               topics->odometry, topics->command,     NULL};
    if (!read_timeout(&server->timeout_s, f) || !spawn(server, (char **)arguments, folder, f)) {
        gazebo_server_stop(server);
        return NULL;
    }
    return server;
}

/* The server holds nothing that is worth a clean exit. Its group takes what a plugin started. */
static int reap(gazebo_server *server) {
    int status = 0;
    if (server->pid > 0) {
        kill(-server->pid, SIGKILL);
        kill(server->pid, SIGKILL);
        while (waitpid(server->pid, &status, 0) < 0 && errno == EINTR) {
        }
        server->pid = 0;
    }
    return status;
}

void gazebo_server_stop(gazebo_server *server) {
    if (server) {
        reap(server);
        close(server->socket);
        close(server->log);
        free(server);
    }
}

/* Whole lines from the end of the log, indented and without colour codes. */
static void quote_log(const gazebo_server *server, char *quote, size_t size) {
    char tail[QUOTED_BYTES + 1] = "";
    const off_t length = lseek(server->log, 0, SEEK_END);
    const off_t from = length > QUOTED_BYTES ? length - QUOTED_BYTES : 0;
    const char *next = pread(server->log, tail, QUOTED_BYTES, from) > 0 ? tail : "";
    next = from > 0 && strchr(next, '\n') && strchr(next, '\n')[1] ? strchr(next, '\n') : next;
    size_t used = 0;
    for (bool line_begins = true; *next && used + 4 < size; next++) {
        if (*next == '\033' && strchr(next, 'm')) {
            next = strchr(next, 'm');
        } else if (*next == '\n') {
            line_begins = true;
        } else {
            used += (size_t)snprintf(quote + used, size - used, "%s%c", line_begins ? "\n  " : "",
                                     *next);
            line_begins = false;
        }
    }
    quote[used] = '\0';
}

static bool fail_with_log(const gazebo_server *server, const char *what, const char *awaited,
                          fault *f) {
    char quote[QUOTED_BYTES + 100];
    quote_log(server, quote, sizeof quote);
    return FAIL(f, "Gazebo's server %s while tango was waiting for %s%s%s", what, awaited,
                quote[0] ? ". Its last messages:" : "", quote);
}

/* Its socket closes a moment before its status is known. */
static bool fail_as_ended(gazebo_server *server, const char *awaited, fault *f) {
    siginfo_t ended = {0};
    for (int ms = 0; ms < EXIT_WAIT_MS && server->pid > 0 && ended.si_pid == 0; ms++) {
        waitid(P_PID, (id_t)server->pid, &ended, WEXITED | WNOHANG | WNOWAIT);
        poll(NULL, 0, 1);
    }
    const int status = reap(server);
    char what[96];
    if (WIFSIGNALED(status)) {
        snprintf(what, sizeof what, "died (%s)", strsignal(WTERMSIG(status)));
    } else {
        snprintf(what, sizeof what, "exited with status %d", WEXITSTATUS(status));
    }
    return fail_with_log(server, what, awaited, f);
}

/* It cannot block, since each request is answered before the next is sent. */
bool gazebo_server_send(gazebo_server *server, const gazebo_request *request, fault *f) {
    return send(server->socket, request, sizeof *request, MSG_NOSIGNAL) == sizeof *request ||
           fail_as_ended(server, "the next step", f);
}

bool gazebo_server_read(gazebo_server *server, void *bytes, size_t size, const char *awaited,
                        bool starting, fault *f) {
    const double timeout_s = server->timeout_s * (starting ? STARTING_TIMEOUTS : 1);
    for (size_t have = 0; have < size;) {
        struct pollfd readable = {server->socket, POLLIN, 0};
        const int ready = poll(&readable, 1, (int)(1000 * timeout_s));
        if (ready == 0) {
            char what[96];
            snprintf(what, sizeof what, "hung, or was silent, for %g s (" TIMEOUT_VARIABLE ")",
                     timeout_s);
            reap(server);
            return fail_with_log(server, what, awaited, f);
        }
        const ssize_t got =
            ready > 0 ? read(server->socket, (char *)bytes + have, size - have) : -1;
        if (got > 0) {
            have += (size_t)got;
        } else if (got == 0 || errno != EINTR) {
            return fail_as_ended(server, awaited, f);
        }
    }
    return true;
}
