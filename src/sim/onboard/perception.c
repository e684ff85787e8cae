#include "sim/onboard/perception.h"

#include <stdlib.h>

#include "base/clock.h"
#include "estimator/intake/intake.h"

enum { MAX_HELD_SAMPLES = 64 };

struct perception {
    const scenario *setup;
    estimator *estimator;
    bool needs_start;

    /* Held back, since reading the clock for each sample would cost more than adding it. */
    imu_sample samples[MAX_HELD_SAMPLES];
    size_t sample_count;
    double estimator_s; /* since the last frame */
    double tracker_s;   /* until the last frame */
};

perception *perception_create(const scenario *s, fault *f) {
    perception *p = malloc(sizeof *p);
    if (!p) {
        fault_set(f, "out of memory");
        return NULL;
    }
    estimator *inner = estimator_create((estimator_kind)s->estimator_kind, &s->estimator, f);
    *p = (perception){.setup = s,
                      .estimator = intake_create(inner, &s->estimator, f),
                      .needs_start = s->mission.start == START_AIR};
    if (!p->estimator) {
        perception_destroy(p);
        return NULL;
    }
    return p;
}

void perception_destroy(perception *p) {
    if (p) {
        if (p->estimator) {
            p->estimator->destroy(p->estimator);
        }
        free(p);
    }
}

void perception_set_interval(perception *p, double interval_s) {
    estimator_set_interval(p->estimator, interval_s);
}

void perception_warn(perception *p) {
    const intake_report report = intake_read(p->estimator, true);
    for (int kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char text[INTAKE_SENTENCE_SIZE];
        if (intake_sentence(&report, (intake_kind)kind, 0, text)) {
            warn_user("%s", text);
        }
    }
}

static bool start_in_the_air(perception *p, const vehicle_state *state, fault *f) {
    const nav_state start = {.t_s = state->t_s,
                             .p_world_m = state->p_world_m,
                             .q_world_body = state->q_world_body,
                             .v_world_mps = state->v_world_mps};
    p->needs_start = false;
    return p->estimator->start(p->estimator, &start, f);
}

/* `seen` is null for samples alone. */
static bool estimate(perception *p, double t_s, perceived_frame *seen, fault *f) {
    estimator *e = p->estimator;
    const double began_s = clock_thread_cpu_s();
    bool done = true;
    for (size_t i = 0; done && i < p->sample_count; i++) {
        done = e->add_imu(e, &p->samples[i], f);
    }
    p->sample_count = 0;
    if (done && seen) {
        const camera_view *view = &seen->view;
        done = view->image.data
                   ? e->add_image(e, t_s, &view->image, &seen->estimate, f)
                   : e->add_tracks(e, t_s, view->tracks, view->track_count, &seen->estimate, f);
    }
    p->estimator_s += clock_thread_cpu_s() - began_s;
    return done;
}

static bool is_sound(const nav_state *state, fault *f) {
    return (vec3_is_finite(state->v_world_mps) && quat_is_usable(state->q_world_body) &&
            vec3_is_finite(state->p_world_m)) ||
           FAIL(f, "its state is not finite");
}

static perceived take_frame(perception *p, double t_s, perceived_frame *seen, fault *f) {
    estimator_output *out = &seen->estimate;
    if (!estimate(p, t_s, seen, f) || (out->started && !is_sound(&out->state, f))) {
        return PERCEIVED_DIVERGENCE;
    }
    if (seen->view.image.data) {
        seen->view.tracks = intake_tracks(p->estimator, &seen->view.track_count);
    }
    const double tracker_s = intake_tracker_s(p->estimator);
    seen->estimator_s = p->estimator_s - (tracker_s - p->tracker_s);
    p->tracker_s = tracker_s;
    p->estimator_s = 0;
    const size_t capacity = (size_t)p->setup->estimator.max_persistent;
    if (!out->started) {
        *out = (estimator_output){0};
    } else if (out->persistent_count > capacity) {
        out->persistent_count = capacity;
    }
    return PERCEIVED_FRAME;
}

perceived perception_step(perception *p, const rig_reading *reading, perceived_frame *seen,
                          fault *f) {
    if (p->needs_start && !start_in_the_air(p, &reading->truth, f)) {
        return PERCEIVED_FAULT;
    }
    if (p->sample_count == MAX_HELD_SAMPLES && !estimate(p, NAN, NULL, f)) {
        return PERCEIVED_DIVERGENCE;
    }
    p->samples[p->sample_count++] = reading->imu;
    if (!reading->has_frame) {
        return PERCEIVED_NOTHING;
    }
    *seen = (perceived_frame){.view = reading->view};
    return take_frame(p, reading->frame_t_s, seen, f);
}
