/* A progress bar on standard error, drawn only if that is a terminal. */
#ifndef TANGO_ANALYSIS_PLAYBACK_PROGRESS_BAR_H
#define TANGO_ANALYSIS_PLAYBACK_PROGRESS_BAR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool is_shown;
    double began_s, drawn_s;
} progress_bar;

progress_bar progress_bar_begin(void);

/* Draws at most ten times a second. */
void progress_bar_update(progress_bar *bar, double share, size_t frames);

void progress_bar_end(progress_bar *bar);

#endif
