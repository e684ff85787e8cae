#include "flight/loop/signals.h"

#include <signal.h>
#include <stddef.h>

static volatile sig_atomic_t signalled;

static void note_signal(int number) { signalled = number; }

/* A suspended process would leave the autopilot flying its last command, so Ctrl-Z is ignored. */
void signals_take_over(void) {
    const struct sigaction stop = {.sa_handler = note_signal};
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGQUIT, &stop, NULL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &stop, NULL);
    }
    sigaction(SIGTSTP, &ignore, NULL);
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

bool signals_ask_to_stop(void) { return signalled != 0; }
