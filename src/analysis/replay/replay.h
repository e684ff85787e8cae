/* Runs the control step over a recording, and finds where it lacked parallax. */
#ifndef TANGO_ANALYSIS_REPLAY_REPLAY_H
#define TANGO_ANALYSIS_REPLAY_REPLAY_H

#include <stdio.h>

#include "analysis/low_parallax.h"
#include "formats/frame_source.h"

typedef struct {
    size_t frames;
    size_t scored;  /* frames with a full window */
    size_t low;     /* of those */
    size_t changed; /* of those, where the command is not the nominal one */
    double first_t_s, last_t_s;
    double max_correction_mps;
    low_interval *intervals;
    size_t interval_count, interval_capacity;
} replay_summary;

typedef struct {
    tango_settings settings;
    bool rate_follows_frames; /* there is one step a frame, whatever settings.rate_hz says */
    const char *name;         /* for the log */
} replay_options;

/* Writes a row a frame to `log`. Free the summary also after a failure. */
bool replay_run(const frame_source *source, const replay_options *options, FILE *log,
                replay_summary *summary, fault *f);
void replay_summary_free(replay_summary *summary);

#endif
