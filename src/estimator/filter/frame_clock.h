/* Takes the jitter out of the frames' stamps.
 *
 * A camera exposes at a steady rate, but its stamps may jitter. At 8 m/s and 10 m up, 2 ms move
 * every track by a pixel at once. So a line is fitted through the stamps against the frames'
 * numbers. Stamps that are exact, or that do not scatter about a line, pass unchanged. */
#ifndef TANGO_ESTIMATOR_FILTER_FRAME_CLOCK_H
#define TANGO_ESTIMATOR_FILTER_FRAME_CLOCK_H

/* Start from {0}. */
typedef struct {
    int count;               /* of stamps in the fit, up to as many as it remembers */
    double last_s, period_s; /* the line */
    /* Of the stamps about it: the last offset, and the mean sizes of offsets and of their steps. */
    double offset_s, mean_offset_s, mean_step_s;
} frame_clock;

/* The time of the frame with this stamp, which is within half a period of it. */
double frame_clock_add(frame_clock *c, double stamp_s);

#endif
