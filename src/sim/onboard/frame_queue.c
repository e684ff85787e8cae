#include "sim/onboard/frame_queue.h"

#include <stdlib.h>
#include <string.h>

#include "sim/onboard/injection.h"

/* Times that are equal but for rounding. */
static const double SAME_TIME_S = 1e-9;
/* For a frame's time that calibration has moved. */
static const double SPARE_S = 0.5;

bool frame_queue_init(frame_queue *q, const scenario *s, fault *f) {
    const double lag_s = s->injected.kind == INJECT_LAG ? INJECTION_MAX_LAG_S : 0;
    const size_t size = (size_t)((s->estimator_delay_s + lag_s + SPARE_S) * s->camera.rate_hz) + 3;
    *q = (frame_queue){.setup = s,
                       .ring = calloc(size, sizeof *q->ring),
                       .features =
                           calloc(size * (size_t)s->estimator.max_persistent, sizeof *q->features),
                       .size = size};
    return (q->ring && q->features) || FAIL(f, "out of memory");
}

void frame_queue_free(frame_queue *q) {
    free(q->ring);
    free(q->features);
}

void frame_queue_push(frame_queue *q, const estimate_frame *estimate, const tango_pose *truth) {
    const scenario *s = q->setup;
    q->popped += q->pushed - q->popped == q->size;
    const size_t place = q->pushed++ % q->size;
    tango_feature *features = q->features + place * (size_t)s->estimator.max_persistent;
    tango_frame frame = estimate->frame;
    if (frame.feature_count > 0) {
        memcpy(features, frame.features, frame.feature_count * sizeof *features);
    }
    const double t_s = frame.pose.t_s;
    q->ring[place] =
        (queued_frame){.due_s = t_s + s->estimator_delay_s + injection_lag_s(&s->injected, t_s),
                       .estimate = *estimate,
                       .tie = mission_tie_between(&frame.pose, truth)};
    q->ring[place].estimate.frame.features = features;
}

const queued_frame *frame_queue_pop(frame_queue *q, double t_s) {
    const queued_frame *oldest = &q->ring[q->popped % q->size];
    if (q->popped == q->pushed || oldest->due_s > t_s + SAME_TIME_S) {
        return NULL;
    }
    q->popped++;
    return oldest;
}
