/* The tracks of the last few seconds, from which the filter can be started. */
#ifndef TANGO_ESTIMATOR_START_HISTORY_H
#define TANGO_ESTIMATOR_START_HISTORY_H

#include "estimator/aids/aid_fusion.h"
#include "estimator/filter/aid_belief.h"

/* The longest bundle adjustment, and the time that it takes to solve. */
#define HISTORY_SPAN_S 6.0
enum { HISTORY_CAPACITY = 208 };

typedef struct {
    double t_s;
    double shift_s;      /* the camera's time shift, which t_s includes */
    track_point *points; /* by id */
    size_t count;
    bool has_belief; /* the filter was running */
    /* After this frame. */
    nav_belief belief;
    aid_belief slots;
    aid_fusion aids;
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

static inline past_frame *history_edit(history *h, int i) {
    return &h->frames[(h->first + i) % HISTORY_CAPACITY];
}

static inline const past_frame *history_newest(const history *h) {
    return history_at(h, h->count - 1);
}

/* The index of the newest frame that is at least `age_s` older than the newest of all. -1 if the
 * history is not that long. */
int history_back(const history *h, double age_s);

/* The index of the oldest frame at or after a time. -1 if the history does not hold that time. */
int history_find(const history *h, double t_s);

/* Null if the frame lacks it. */
const track_point *past_frame_find(const past_frame *frame, uint64_t id);

#endif
