#include "estimator/builtin.h"

#include <cblas.h>
#include <stdlib.h>

#include "estimator/start/self_start.h"

/* Propagation over a longer silence of the IMU would be a guess. */
static const double MAX_IMU_GAP_S = 0.5;
/* What 0.1 s of motion capture gives. It says nothing of the accelerometer's bias. */
static const nav_sigmas GIVEN_STATE = {
    .tilt_rad = 2e-3, .velocity_mps = 5e-3, .gyro_bias_radps = 5e-4, .accel_bias_mps2 = 0.02};

typedef struct {
    estimator interface;
    msckf filter;
    imu_queue imu;
    propagation since_frame;
    propagation prediction; /* runs ahead of the filter, to the newest sample */
    self_start starter;
    bool started;
    double last_frame_s;
} builtin;

nav_belief builtin_first_belief(const nav_state *state) {
    nav_belief belief = {.state = *state};
    belief.state.q_world_body = quat_unit(state->q_world_body);
    nav_belief_widen(&belief, GIVEN_STATE);
    return belief;
}

static bool start(estimator *self, const nav_state *state, fault *f) {
    builtin *b = (builtin *)self;
    if (!nav_state_is_finite(state)) {
        return FAIL(f, "the estimator's first state is not finite, or its quaternion is zero");
    }
    nav_belief first = builtin_first_belief(state);
    self_start_given(&b->starter, &first);
    msckf_start(&b->filter, &first);
    propagation_begin(&b->since_frame, &first.state);
    b->prediction = b->since_frame;
    b->started = true;
    b->last_frame_s = -INFINITY;
    return true;
}

static bool add_imu(estimator *self, const imu_sample *sample, fault *f) {
    builtin *b = (builtin *)self;
    if (!isfinite(sample->t_s) || !vec3_is_finite(sample->gyro_radps) ||
        !vec3_is_finite(sample->accel_mps2)) {
        return FAIL(f, "the IMU sample at %.6f s is not finite", sample->t_s);
    }
    const double last_s =
        b->imu.count > 0 ? imu_queue_at(&b->imu, b->imu.count - 1)->t_s : -INFINITY;
    if (sample->t_s <= last_s) {
        return FAIL(f, "the IMU sample at %.6f s is not later than the one at %.6f s", sample->t_s,
                    last_s);
    }
    const double silence_s =
        sample->t_s - (b->started ? fmax(last_s, b->since_frame.state.t_s) : last_s);
    if (silence_s > MAX_IMU_GAP_S) {
        b->imu.count = 0;
        self_start_reset(&b->starter);
        if (b->started) {
            b->started = false;
            return FAIL(f, "the IMU was silent for %g s before %.6f s", silence_s, sample->t_s);
        }
    }
    /* While the camera is silent, samples are used before the queue forgets them. */
    if (b->started && b->imu.count == IMU_QUEUE_CAPACITY) {
        imu_queue_propagate(&b->imu, imu_queue_at(&b->imu, 1)->t_s, &b->filter.config.imu,
                            &b->since_frame);
    }
    imu_queue_push(&b->imu, sample);
    return true;
}

static bool step(builtin *b, double t_s, const track_point *tracks, size_t count) {
    msckf *filter = &b->filter;
    imu_queue_propagate(&b->imu, t_s, &filter->config.imu, &b->since_frame);
    return msckf_step(filter, &b->since_frame, tracks, count) &&
           self_start_watch(&b->starter, tracks, count, filter);
}

static bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                       estimator_output *out, fault *f) {
    builtin *b = (builtin *)self;
    *out = (estimator_output){0};
    if (!isfinite(t_s) || t_s <= b->last_frame_s) {
        return FAIL(f, "the frame at %.6f s is not later than the one before", t_s);
    }
    const bool has_imu = b->imu.count > 0;
    if (has_imu && t_s > imu_queue_at(&b->imu, b->imu.count - 1)->t_s + MAX_IMU_GAP_S) {
        return FAIL(f, "no IMU sample is within %g s of the frame at %.6f s", MAX_IMU_GAP_S, t_s);
    }
    b->last_frame_s = t_s;
    if (!has_imu || t_s < (b->started ? b->since_frame.state.t_s : imu_queue_at(&b->imu, 0)->t_s)) {
        return true;
    }
    if (!b->started) {
        b->started = self_start_try(&b->starter, t_s, tracks, count, &b->filter);
    } else if (!step(b, t_s, tracks, count)) {
        b->started = false;
        self_start_reset(&b->starter);
        return FAIL(f, "the estimator diverged at %.6f s", t_s);
    }
    if (b->started) {
        propagation_begin(&b->since_frame, &b->filter.state.nav);
        b->prediction = b->since_frame;
        msckf_output(&b->filter, out);
    }
    return true;
}

static bool predict(estimator *self, nav_state *state) {
    builtin *b = (builtin *)self;
    if (!b->started || b->imu.count == 0) {
        return false;
    }
    if (b->prediction.state.t_s < b->since_frame.state.t_s) {
        b->prediction = b->since_frame;
    }
    imu_queue_propagate(&b->imu, imu_queue_at(&b->imu, b->imu.count - 1)->t_s, NULL,
                        &b->prediction);
    *state = b->prediction.state;
    return nav_state_is_finite(state);
}

static void destroy(estimator *self) {
    builtin *b = (builtin *)self;
    msckf_free(&b->filter);
    self_start_free(&b->starter);
    free(b);
}

estimator *builtin_create(const estimator_config *config, fault *f) {
    /* Threads would gain nothing at this size, and would change the rounding. */
    openblas_set_num_threads(1);
    builtin *b = calloc(1, sizeof *b);
    if (b && msckf_init(&b->filter, config) &&
        self_start_init(&b->starter, &b->filter.config, &b->imu)) {
        b->interface = (estimator){.start = start,
                                   .add_imu = add_imu,
                                   .add_tracks = add_tracks,
                                   .destroy = destroy,
                                   .predict = predict};
        b->last_frame_s = -INFINITY;
        return &b->interface;
    }
    if (b) {
        destroy(&b->interface);
    }
    fault_set(f, "out of memory for the estimator");
    return NULL;
}
