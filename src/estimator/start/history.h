/* The tracks of the last two seconds, from which the filter can be started. */
#ifndef TANGO_ESTIMATOR_START_HISTORY_H
#define TANGO_ESTIMATOR_START_HISTORY_H

#include "estimator/filter/inertial.h"

#define HISTORY_SPAN_S 2.0
enum { HISTORY_CAPACITY = 72 };

typedef struct {
    double t_s;
    track_point *points; /* by id */
    size_t count;
    nav_belief belief; /* after this frame, if the filter was running */
} past_frame;

typedef struct {
    past_frame frames[HISTORY_CAPACITY];
    int first, count;
    size_t max_tracks;
    track_point *points;
} history;

/* False when out of memory. */
bool history_init(history *h, int max_tracks);
void history_free(history *h);

/* Null for a frame that is passed over, since the camera is faster than the capacity allows. */
past_frame *history_add(history *h, double t_s, const track_point *points, size_t count);

static inline void history_clear(history *h) { h->count = 0; }

/* 0 is the oldest. */
static inline const past_frame *history_at(const history *h, int i) {
    return &h->frames[(h->first + i) % HISTORY_CAPACITY];
}

static inline const past_frame *history_newest(const history *h) {
    return history_at(h, h->count - 1);
}

/* Null if the frame lacks it. */
const track_point *past_frame_find(const past_frame *frame, uint64_t id);

/* Whether most tracks have stayed within `limit_px` of where they are now for the last `span_s`. */
bool history_is_still(const history *h, double span_s, double limit_px);

#endif
