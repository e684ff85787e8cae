#include "vio/builtin.h"

#include <cblas.h>
#include <stdlib.h>

#include "vio/imu_queue.h"
#include "vio/msckf.h"

/* Dead reckoning over a longer silence of the IMU would be a guess. */
static const double MAX_IMU_GAP_S = 0.5;

typedef struct {
    estimator interface;
    msckf filter;
    imu_queue imu;
    reckoning since_frame;
    bool started;
    double last_frame_s;
} builtin;

static bool start(estimator *self, const nav_state *state, fault *f) {
    builtin *b = (builtin *)self;
    if (!nav_state_is_finite(state)) {
        return FAIL(f, "the estimator's first state is not finite, or its quaternion is zero");
    }
    /* Heading and position define the frame. The accelerometer's bias is seldom known. */
    static const double sigmas[NAV_SIZE] = {0.01, 0.01, 1e-4, 1e-4, 1e-4, 1e-4, 0.02, 0.02,
                                            0.02, 2e-3, 2e-3, 2e-3, 0.05, 0.05, 0.05};
    nav_matrix covariance = {0};
    for (int i = 0; i < NAV_SIZE; i++) {
        covariance.m[i][i] = square(sigmas[i]);
    }
    nav_state first = *state;
    first.q_world_body = quat_unit(first.q_world_body);
    msckf_start(&b->filter, &first, &covariance);
    reckoning_begin(&b->since_frame, &first);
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
    if (b->imu.count > 0) {
        const double last_s = imu_queue_at(&b->imu, b->imu.count - 1)->t_s;
        if (sample->t_s <= last_s) {
            return FAIL(f, "the IMU sample at %.6f s is not later than the one at %.6f s",
                        sample->t_s, last_s);
        }
    }
    /* While the camera is silent, samples are used before the queue forgets them. */
    if (b->started && b->imu.count == IMU_QUEUE_CAPACITY) {
        imu_queue_reckon(&b->imu, imu_queue_at(&b->imu, 1)->t_s, &b->filter.config.imu,
                         &b->since_frame);
    }
    imu_queue_push(&b->imu, sample);
    return true;
}

static bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                       estimator_output *out, fault *f) {
    builtin *b = (builtin *)self;
    *out = (estimator_output){0};
    if (!isfinite(t_s) || t_s <= b->last_frame_s) {
        return FAIL(f, "the frame at %.6f s is not later than the one before", t_s);
    }
    b->last_frame_s = t_s;
    if (!b->started || t_s < b->since_frame.state.t_s) {
        return true;
    }
    if (b->imu.count == 0 || t_s > imu_queue_at(&b->imu, b->imu.count - 1)->t_s + MAX_IMU_GAP_S) {
        return FAIL(f, "no IMU sample is within %g s of the frame at %.6f s", MAX_IMU_GAP_S, t_s);
    }
    imu_queue_reckon(&b->imu, t_s, &b->filter.config.imu, &b->since_frame);
    if (!msckf_step(&b->filter, &b->since_frame, tracks, count)) {
        b->started = false;
        return FAIL(f, "the estimator diverged at %.6f s", t_s);
    }
    reckoning_begin(&b->since_frame, &b->filter.state.nav);
    msckf_output(&b->filter, out);
    return true;
}

static void destroy(estimator *self) {
    builtin *b = (builtin *)self;
    msckf_free(&b->filter);
    free(b);
}

estimator *builtin_create(const estimator_config *config, fault *f) {
    /* Threads would gain nothing at this size, and would change the rounding. */
    openblas_set_num_threads(1);
    builtin *b = calloc(1, sizeof *b);
    if (b && msckf_init(&b->filter, config)) {
        b->interface = (estimator){start, add_imu, add_tracks, NULL, destroy};
        b->last_frame_s = -INFINITY;
        return &b->interface;
    }
    if (b) {
        destroy(&b->interface);
    }
    fault_set(f, "out of memory for the estimator");
    return NULL;
}
