#include "estimator/start/history.h"

#include <math.h>
#include <stdlib.h>

enum { MIN_STILL_TRACKS = 10 };
static const double STILL_FRACTION = 0.75;

bool history_init(history *h, int max_tracks) {
    *h = (history){.max_tracks = (size_t)max_tracks};
    h->points = calloc(HISTORY_CAPACITY * h->max_tracks, sizeof *h->points);
    for (size_t i = 0; h->points && i < HISTORY_CAPACITY; i++) {
        h->frames[i].points = h->points + i * h->max_tracks;
    }
    return h->points != NULL;
}

void history_free(history *h) { free(h->points); }

past_frame *history_add(history *h, double t_s, const track_point *points, size_t count) {
    if (h->count > 0 &&
        t_s - history_at(h, h->count - 1)->t_s < HISTORY_SPAN_S / (HISTORY_CAPACITY - 4)) {
        return NULL;
    }
    while (h->count > 0 && t_s - history_at(h, 0)->t_s > HISTORY_SPAN_S + 0.01) {
        h->first = (h->first + 1) % HISTORY_CAPACITY;
        h->count--;
    }
    past_frame *frame = &h->frames[(h->first + h->count++) % HISTORY_CAPACITY];
    frame->t_s = t_s;
    frame->belief.state.t_s = NAN;
    frame->count = count < h->max_tracks ? count : h->max_tracks;
    /* By insertion: tracks come in order as a rule, and qsort may allocate. */
    for (size_t i = 0; i < frame->count; i++) {
        size_t at = i;
        for (; at > 0 && frame->points[at - 1].id > points[i].id; at--) {
            frame->points[at] = frame->points[at - 1];
        }
        frame->points[at] = points[i];
    }
    return frame;
}

const track_point *past_frame_find(const past_frame *frame, uint64_t id) {
    const track_point *at = frame->points;
    for (size_t left = frame->count; left > 1; left -= left / 2) {
        at += at[left / 2].id <= id ? left / 2 : 0;
    }
    return frame->count > 0 && at->id == id ? at : NULL;
}

static bool frames_agree(const past_frame *now, const past_frame *then, double limit_px) {
    int shared = 0;
    int still = 0;
    for (size_t i = 0; i < now->count; i++) {
        const pixel at = now->points[i].at;
        const track_point *before = past_frame_find(then, now->points[i].id);
        shared += before != NULL;
        still += before && hypot(at.u_px - before->at.u_px, at.v_px - before->at.v_px) <= limit_px;
    }
    return still >= MIN_STILL_TRACKS && still >= STILL_FRACTION * shared;
}

bool history_is_still(const history *h, double span_s, double limit_px) {
    for (int i = h->count - 2; i >= 0; i--) {
        const past_frame *now = history_at(h, h->count - 1);
        if (!frames_agree(now, history_at(h, i), limit_px)) {
            return false;
        }
        if (now->t_s - history_at(h, i)->t_s >= span_s) {
            return true;
        }
    }
    return false;
}
