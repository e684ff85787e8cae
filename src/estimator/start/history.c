#include "estimator/start/history.h"

#include <stdlib.h>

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
    frame->has_belief = false;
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

int history_back(const history *h, double age_s) {
    int i = h->count - 1;
    while (i >= 0 && history_newest(h)->t_s - history_at(h, i)->t_s < age_s) {
        i--;
    }
    return i;
}

int history_find(const history *h, double t_s) {
    int i = h->count;
    while (i > 0 && history_at(h, i - 1)->t_s >= t_s) {
        i--;
    }
    return i < h->count && (i > 0 || history_at(h, 0)->t_s == t_s) ? i : -1;
}
