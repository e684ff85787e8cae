#include "estimator/filter/frame_clock.h"

#include "math/vec3.h"

enum { FIRST_STAMPS = 8, TRUSTED_STAMPS = 30, MEMORY_STAMPS = 600 };
static const double MEAN_GAIN = 0.03;
/* White jitter makes the offsets 0.7 times as large as their steps. A rate that varies makes them
 * larger. */
static const double MAX_OFFSET_OVER_STEP = 1.1;
static const double MAX_STEP_PERIODS = 0.2;

double frame_clock_add(frame_clock *c, double stamp_s) {
    const double elapsed_s = stamp_s - c->last_s;
    const double frames = c->count < FIRST_STAMPS ? 1 : round(elapsed_s / c->period_s);
    const double offset_s = elapsed_s - frames * c->period_s;
    if (c->count >= FIRST_STAMPS) {
        const double gain = fmax(MEAN_GAIN, 1.0 / (c->count + 1 - FIRST_STAMPS));
        c->mean_offset_s += gain * (fabs(offset_s) - c->mean_offset_s);
        c->mean_step_s += gain * (fabs(offset_s - c->offset_s) - c->mean_step_s);
    }
    c->offset_s = offset_s;
    if (c->count == 0 || !(frames >= 1) || c->mean_step_s > MAX_STEP_PERIODS * c->period_s ||
        (c->count >= TRUSTED_STAMPS && c->mean_offset_s > MAX_OFFSET_OVER_STEP * c->mean_step_s)) {
        *c = (frame_clock){.count = 1, .last_s = stamp_s};
        return stamp_s;
    }
    /* Recursive least squares. */
    c->count += c->count < MEMORY_STAMPS;
    const double n = c->count;
    c->last_s = stamp_s - (1 - 2 * (2 * n - 1) / (n * (n + 1))) * offset_s;
    c->period_s += 6 / (n * (n + 1)) * offset_s / frames;
    return c->count > TRUSTED_STAMPS ? c->last_s : stamp_s;
}
