#include "analysis/playback/progress_bar.h"

#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "math/vec3.h"

#define FULL "########################"
#define CLEAR_LINE "\033[K"

progress_bar progress_bar_begin(void) {
    return (progress_bar){isatty(STDERR_FILENO) != 0, clock_monotonic_s(), -INFINITY};
}

/* The cursor is left at the start of the line, so that a warning overwrites the bar. */
void progress_bar_update(progress_bar *bar, double share, size_t frames) {
    if (!bar->is_shown || clock_monotonic_s() < bar->drawn_s + 0.1) {
        return;
    }
    bar->drawn_s = clock_monotonic_s();
    share = clamp(share, 0, 1);
    const int width = sizeof FULL - 1;
    const double spent_s = bar->drawn_s - bar->began_s;
    fprintf(stderr, "[%-*.*s] %3.0f%%  %zu frames", width, (int)(share * width), FULL, 100 * share,
            frames);
    if (share > 0.01 && spent_s > 1) {
        fprintf(stderr, ", %.0f s left", spent_s * (1 - share) / share);
    }
    fputs(CLEAR_LINE "\r", stderr);
}

void progress_bar_end(progress_bar *bar) {
    if (bar->is_shown) {
        fputs(CLEAR_LINE, stderr);
    }
    bar->is_shown = false;
}
