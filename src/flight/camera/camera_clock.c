#include "flight/camera/camera_clock.h"

#include <math.h>

static const double MAX_LATENCY_S = 0.5, MAX_LEAD_S = 0.02;
/* Any two clocks agree by chance if both have just started. */
static const double TELLING_STAMP_S = 5;
static const double MAX_BACK_S = 0.5;
static const double PROMPT_S = 0.012;
static const double REBASE_AFTER_S = 1;

static bool is_on_clock(double stamp_s, double arrived_s) {
    return stamp_s > TELLING_STAMP_S && arrived_s - stamp_s > -MAX_LEAD_S &&
           arrived_s - stamp_s < MAX_LATENCY_S;
}

static stamp_kind kind_of(const video_event *image, double offset_s) {
    if (image->on_our_clock || is_on_clock(image->stamp_s, image->arrived_s)) {
        return STAMPS_OURS;
    }
    return is_on_clock(image->stamp_s, image->arrived_s - offset_s) ? STAMPS_AUTOPILOTS
                                                                    : STAMPS_FOREIGN;
}

/* Our clock less the stamps'; NaN while a queue drains. Some pipelines make stamps by counting
 * images, and fall behind with each one that is lost. So the offset also rises, once no image has
 * been prompt for a while. */
static double foreign_offset_s(camera_clock *c, double stamp_s, double arrived_s) {
    clock_offset *clock = &c->foreign;
    if (!clock_offset_add(clock, stamp_s, arrived_s, MAX_BACK_S)) {
        return NAN;
    }
    if (stamp_s < clock->stamp_s - MAX_BACK_S) {
        clock_offset_restart(clock, stamp_s, arrived_s);
    }
    c->least_delay_s = fmin(c->least_delay_s, clock_offset_delay_s(clock, stamp_s, arrived_s));
    if (fabs(stamp_s - c->since_s) > REBASE_AFTER_S) {
        clock->offset_s += c->least_delay_s > PROMPT_S ? c->least_delay_s : 0;
        c->since_s = stamp_s;
        c->least_delay_s = INFINITY;
    }
    return clock->settled ? clock->offset_s : (double)NAN;
}

double camera_clock_time_s(camera_clock *c, const video_event *image, double offset_s) {
    if (isnan(image->stamp_s)) {
        return frame_grid_add(&c->grid, image->arrived_s) - offset_s;
    }
    /* The first images may have waited in a queue, and so have looked foreign. */
    const stamp_kind kind = kind_of(image, offset_s);
    const bool was_misjudged =
        c->kind == STAMPS_FOREIGN && kind != STAMPS_FOREIGN && c->first_s > TELLING_STAMP_S;
    if (image->first || c->kind == STAMPS_UNKNOWN || was_misjudged) {
        *c = (camera_clock){.kind = kind, .first_s = image->stamp_s, .since_s = image->stamp_s};
    }
    const double t_s = frame_grid_add(&c->grid, image->stamp_s);
    if (c->kind == STAMPS_AUTOPILOTS) {
        return t_s;
    }
    const double to_ours_s =
        c->kind == STAMPS_OURS ? 0 : foreign_offset_s(c, image->stamp_s, image->arrived_s);
    return t_s + to_ours_s - offset_s;
}
