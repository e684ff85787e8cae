#include "flight/loop/signals.h"

#include <signal.h>
#include <stddef.h>

#include "base/array.h"

static volatile sig_atomic_t signalled;

static void note_signal(int number) { signalled = number; }

/* Those that end a process by default, and that do not report a fault of its own. */
static const int ENDING[] = {SIGHUP,  SIGINT,  SIGQUIT,   SIGTERM, SIGUSR1, SIGUSR2,  SIGALRM,
                             SIGPROF, SIGXCPU, SIGVTALRM, SIGIO,   SIGPWR,  SIGSTKFLT};
/* A suspended process would leave the autopilot flying its last command. The last two only say that
 * a write has failed. */
static const int IGNORED[] = {SIGTSTP, SIGTTIN, SIGTTOU, SIGPIPE, SIGXFSZ};

static void stop_on(int number) {
    struct sigaction before;
    /* Under nohup, a hang-up is meant to change nothing. */
    if (sigaction(number, NULL, &before) == 0 &&
        (number != SIGHUP || before.sa_handler != SIG_IGN)) {
        sigaction(number, &(struct sigaction){.sa_handler = note_signal}, NULL);
    }
}

void signals_take_over(void) {
    for (size_t i = 0; i < COUNT_OF(ENDING); i++) {
        stop_on(ENDING[i]);
    }
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++) {
        stop_on(number);
    }
    for (size_t i = 0; i < COUNT_OF(IGNORED); i++) {
        sigaction(IGNORED[i], &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
    }
}

bool signals_ask_to_stop(void) { return signalled != 0; }
