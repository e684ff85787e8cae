#include "sim/onboard/perception.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/control_heap.h"
#include "sim/sensors/imu_model.h"

/* Well past the paper's worst run, whose estimate was some hundred metres out. */
static const double DIVERGED_M = 1000;

struct perception {
    const scenario *setup;
    imu_model imu;
    sim_camera *camera;
    estimator *estimator;
    bool takes_images;
    bool started;
    uint64_t frames;

    /* Held until the next frame, so that the estimator is timed once a frame. */
    imu_sample *samples;
    size_t sample_count;

    control_heap true_window;
    tango_feature *true_features;
};

static bool create_true_window(perception *p, fault *f) {
    tango_settings settings = tango_settings_default();
    settings.mode = TANGO_MODE_NOMINAL;
    settings.metric = TANGO_METRIC_PUBLISHED;
    settings.window = p->setup->filter.window;
    settings.backend = p->setup->filter.backend;
    settings.max_age_s = 2 / p->setup->camera.rate_hz;
    settings.p_body_camera_m = p->setup->camera.model.p_body_camera_m;
    return control_heap_create(&p->true_window, &settings,
                               (size_t)p->setup->estimator.max_persistent, f);
}

static bool create_parts(perception *p, const terrain *ground, uint64_t seed, fault *f) {
    const scenario *s = p->setup;
    p->samples = calloc((size_t)(s->imu_rate_hz / s->camera.rate_hz) + 2, sizeof *p->samples);
    p->true_features = calloc((size_t)s->estimator.max_persistent, sizeof *p->true_features);
    if (!p->samples || !p->true_features) {
        return FAIL(f, "out of memory");
    }
    p->estimator = estimator_create((estimator_kind)s->estimator_kind, &s->estimator, f);
    if (!p->estimator) {
        return false;
    }
    const bool images = s->camera.kind == CAMERA_IMAGES;
    p->takes_images = images && p->estimator->add_image;
    p->camera = images ? image_camera_create(&s->camera, ground, seed, !p->takes_images, f)
                       : track_camera_create(&s->camera, ground, seed, f);
    return p->camera && create_true_window(p, f);
}

perception *perception_create(const scenario *s, const terrain *ground, uint64_t seed, fault *f) {
    perception *p = malloc(sizeof *p);
    if (!p) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *p = (perception){.setup = s, .imu = imu_model_make(&s->estimator.imu, s->imu_rate_hz, seed)};
    if (!create_parts(p, ground, seed, f)) {
        perception_destroy(p);
        return NULL;
    }
    return p;
}

void perception_destroy(perception *p) {
    if (!p) {
        return;
    }
    if (p->camera) {
        p->camera->destroy(p->camera);
    }
    if (p->estimator) {
        p->estimator->destroy(p->estimator);
    }
    control_heap_destroy(&p->true_window);
    free(p->samples);
    free(p->true_features);
    free(p);
}

static bool start_estimator(perception *p, const vehicle_state *state, fault *f) {
    const nav_state start = {.t_s = state->t_s,
                             .p_world_m = state->p_world_m,
                             .q_world_body = state->q_world_body,
                             .v_world_mps = state->v_world_mps};
    p->started = true;
    return p->estimator->start(p->estimator, &start, f);
}

static bool estimate(perception *p, observation *seen, fault *f) {
    estimator *e = p->estimator;
    for (size_t i = 0; i < p->sample_count; i++) {
        if (!e->add_imu(e, &p->samples[i], f)) {
            return false;
        }
    }
    p->sample_count = 0;
    const double t_s = seen->truth.t_s;
    const camera_view *view = &seen->view;
    return p->takes_images
               ? e->add_image(e, t_s, &view->image, &seen->estimate, f)
               : e->add_tracks(e, t_s, view->tracks, view->track_count, &seen->estimate, f);
}

static bool is_sound(const observation *seen, fault *f) {
    const nav_state *state = &seen->estimate.state;
    if (!vec3_is_finite(state->v_world_mps) || !quat_is_usable(state->q_world_body) ||
        !vec3_is_finite(state->p_world_m)) {
        return FAIL(f, "its state is not finite");
    }
    return vec3_distance(state->p_world_m, seen->truth.p_world_m) < DIVERGED_M ||
           FAIL(f, "it is %g m from the truth", DIVERGED_M);
}

static double true_metric(perception *p, const observation *seen) {
    const estimator_output *out = &seen->estimate;
    tango_frame frame = {vehicle_pose(&seen->truth), p->true_features, 0};
    for (size_t i = 0; i < out->persistent_count; i++) {
        tango_feature *feature = &p->true_features[frame.feature_count];
        feature->id = out->persistent[i].id;
        frame.feature_count +=
            p->camera->locate(p->camera, feature->id, out->persistent_at[i], &feature->p_world_m);
    }
    const tango_request request = {.t_s = frame.pose.t_s};
    tango_result result;
    const bool scored = tango_control_add_frame(p->true_window.control, &frame) == TANGO_OK &&
                        tango_control_step(p->true_window.control, &request, &result) == TANGO_OK;
    return scored ? result.metric : NAN;
}

perceived perception_step(perception *p, const vehicle_state *state, observation *seen, fault *f) {
    if (!p->started && !start_estimator(p, state, f)) {
        return PERCEIVED_FAULT;
    }
    p->samples[p->sample_count++] = imu_model_read(&p->imu, state);
    const double due_s = (double)(p->frames + 1) / p->setup->camera.rate_hz;
    if (state->t_s < due_s) {
        return PERCEIVED_NOTHING;
    }
    p->frames++;
    *seen = (observation){.truth = vehicle_shifted(state, due_s - state->t_s)};
    if (!p->camera->capture(p->camera, &seen->truth, &seen->view, f)) {
        return PERCEIVED_FAULT;
    }
    const double began_s = clock_thread_cpu_s();
    if (!estimate(p, seen, f)) {
        return PERCEIVED_DIVERGENCE;
    }
    seen->estimator_s = clock_thread_cpu_s() - began_s;
    if (!seen->estimate.started) {
        return PERCEIVED_NOTHING;
    }
    if (!is_sound(seen, f)) {
        return PERCEIVED_DIVERGENCE;
    }
    const size_t capacity = (size_t)p->setup->estimator.max_persistent;
    if (seen->estimate.persistent_count > capacity) {
        seen->estimate.persistent_count = capacity;
    }
    seen->true_metric = true_metric(p, seen);
    return PERCEIVED_FRAME;
}
