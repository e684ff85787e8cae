#include "flight/camera/frame_grid.h"

#include <math.h>
#include <string.h>

#include "base/stats.h"

static const double MAX_GAP_S = 1;
/* The grid lies under all stamps but this share, so that one early stamp does not move it. */
static const double BELOW_SHARE = 0.1;
/* In periods. A stamp may be so early for its slot; */
static const double MAX_EARLY = 0.25;
/* and if half of the recent ones are later than this, the camera keeps to no such grid. */
static const double MAX_USUAL_LATE = 0.35;
static const double MAX_EXACT = 1e-3;
enum { FIRST_STAMPS = 12, RECENT_STAMPS = 12 };

static double begin(frame_grid *g, double stamp_s) {
    g->stamps_s[0] = g->last_s = stamp_s;
    g->slots[0] = g->period_s = 0;
    g->count = 1;
    return stamp_s;
}

/* The median interval is the period, though images were lost among the first. */
static void number_first_stamps(frame_grid *g) {
    double intervals_s[FIRST_STAMPS - 1];
    for (size_t i = 1; i < FIRST_STAMPS; i++) {
        intervals_s[i - 1] = g->stamps_s[i] - g->stamps_s[i - 1];
    }
    g->period_s = stats_quantile(intervals_s, FIRST_STAMPS - 1, 0.5);
    for (size_t i = 1; i < FIRST_STAMPS; i++) {
        const double periods = (g->stamps_s[i] - g->stamps_s[i - 1]) / g->period_s;
        g->slots[i] = g->slots[i - 1] + fmax(floor(periods + MAX_EARLY), 1);
    }
}

/* The median slope between stamps that are half of them apart, which late ones do not bend. */
static double fitted_period_s(const frame_grid *g) {
    double slopes_s[FRAME_GRID_STAMPS / 2];
    const size_t pairs = g->count / 2;
    for (size_t i = 0; i < pairs; i++) {
        const size_t later = i + g->count - pairs;
        slopes_s[i] = (g->stamps_s[later] - g->stamps_s[i]) / (g->slots[later] - g->slots[i]);
    }
    return stats_quantile(slopes_s, pairs, 0.5);
}

/* Sets the period and the newest slot's time. False if the recent stamps do not follow them. */
static bool fit(frame_grid *g) {
    g->period_s = fitted_period_s(g);
    double newest_s[FRAME_GRID_STAMPS]; /* as each stamp would have it */
    double recent_s[RECENT_STAMPS];
    for (size_t i = 0; i < g->count; i++) {
        newest_s[i] = g->stamps_s[i] + (g->slots[g->count - 1] - g->slots[i]) * g->period_s;
    }
    memcpy(recent_s, newest_s + g->count - RECENT_STAMPS, sizeof recent_s);
    g->last_s = stats_quantile(newest_s, g->count, BELOW_SHARE);
    return stats_quantile(recent_s, RECENT_STAMPS, 0.5) - g->last_s < MAX_USUAL_LATE * g->period_s;
}

double frame_grid_add(frame_grid *g, double stamp_s) {
    if (g->count == 0 || !(fabs(stamp_s - g->last_s) <= MAX_GAP_S)) {
        return begin(g, stamp_s);
    }
    const double periods = (stamp_s - g->last_s) / g->period_s;
    const double steps = g->period_s > 0 ? floor(periods + MAX_EARLY) : stamp_s > g->last_s;
    /* A stamp that skips a slot may follow a lost image, or be a whole period late. Unless it is
     * exact, or the one before skipped too, there is no telling. */
    const bool in_doubt = steps > 1 && fabs(periods - steps) > MAX_EXACT && !g->skipped;
    g->skipped = steps > 1;
    if (in_doubt) {
        return NAN;
    }
    /* If stamps keep falling in a slot that is taken, the camera has sped up. */
    const bool was_crowded = g->crowded > 0 && g->period_s > 0;
    g->crowded = steps < 1 ? RECENT_STAMPS : g->crowded - (g->crowded > 0);
    if (steps < 1) {
        return was_crowded ? begin(g, stamp_s) : (double)NAN;
    }
    if (g->count == FRAME_GRID_STAMPS) {
        memmove(g->stamps_s, g->stamps_s + 1, --g->count * sizeof *g->stamps_s);
        memmove(g->slots, g->slots + 1, g->count * sizeof *g->slots);
    }
    g->slots[g->count] = g->slots[g->count - 1] + steps;
    g->stamps_s[g->count++] = g->last_s = stamp_s;
    if (g->count == FIRST_STAMPS) {
        number_first_stamps(g);
    }
    return g->count < FIRST_STAMPS || fit(g) ? g->last_s : begin(g, stamp_s);
}
