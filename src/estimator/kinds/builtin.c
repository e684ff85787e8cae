#include "estimator/kinds/builtin.h"

#include <cblas.h>
#include <stdlib.h>

#include "estimator/filter/frame_clock.h"
#include "estimator/filter/inertial_noise.h"
#include "estimator/filter/smooth_output.h"
#include "estimator/start/self_start.h"

/* A frame that lies further ahead of all other input must be on another clock. */
static const double MAX_LEAD_S = 0.5;
/* The frames kept for a start are of no use across a longer gap in the IMU's samples. */
static const double MAX_START_GAP_S = 0.1;
/* No frame is moved further by a learnt time shift. */
static const double MAX_SHIFT_S = 0.2;
static const double MIN_STEP_S = 1e-4;
/* What 0.1 s of motion capture gives. It says nothing of the accelerometer's bias. */
static const nav_sigmas GIVEN_STATE = {
    .tilt_rad = 2e-3, .velocity_mps = 5e-3, .gyro_bias_radps = 5e-4, .accel_bias_mps2 = 0.02};
/* The biases of an IMU that nobody has calibrated, with what its gains make of gravity. */
static const nav_sigmas UNCALIBRATED_IMU = {.gyro_bias_radps = 3e-3, .accel_bias_mps2 = 0.08};

static const double NOISE_LAG_S = 0.35; /* a block of samples, and half of the next */
/* Until the IMU's noise is measured, it may be that of a multicopter in flight. */
static const imu_noise UNKNOWN_NOISE = {.accel_noise = 0.03, .gyro_noise = 0.0012};

typedef struct {
    estimator interface;
    msckf filter;
    imu_queue imu;
    inertial_noise noise;
    frame_clock clock;
    propagation since_frame;
    smooth_output smooth;
    self_start starter;
    bool started;
    unsigned breakdowns;
    double given_s; /* the time of a given first state */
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
    if (b->filter.config.calibrate) {
        nav_belief_widen(&first, UNCALIBRATED_IMU);
    }
    self_start_given(&b->starter, &first, &b->filter);
    msckf_start(&b->filter, &first);
    propagation_begin(&b->since_frame, &first.state);
    b->started = true;
    b->given_s = state->t_s;
    b->last_frame_s = b->smooth.last.t_s = b->filter.judged_s = -INFINITY;
    return true;
}

static double newest_imu_s(const builtin *b) {
    return b->imu.count > 0 ? imu_queue_at(&b->imu, b->imu.count - 1)->t_s : -INFINITY;
}

static bool add_imu(estimator *self, const imu_sample *sample, fault *f) {
    builtin *b = (builtin *)self;
    if (!isfinite(sample->t_s) || !vec3_is_finite(sample->gyro_radps) ||
        !vec3_is_finite(sample->accel_mps2) || !vec3_is_finite(sample->gyro_sigma_radps) ||
        !vec3_is_finite(sample->accel_sigma_mps2)) {
        return FAIL(f, "the IMU sample at %.6f s is not finite", sample->t_s);
    }
    const double last_s = newest_imu_s(b);
    if (sample->t_s <= last_s) {
        return FAIL(f, "the IMU sample at %.6f s is not later than the one at %.6f s", sample->t_s,
                    last_s);
    }
    const double wait_s = sample->t_s - b->since_frame.state.t_s;
    if (b->started && b->imu.count == 0 && wait_s > MAX_LEAD_S) {
        b->started = false;
        self_start_reset(&b->starter);
        return FAIL(f, "the IMU was silent for %g s from the first state to %.6f s", wait_s,
                    sample->t_s);
    }
    if (b->imu.count > 0 && sample->t_s - last_s > MAX_START_GAP_S) {
        self_start_reset(&b->starter);
    }
    /* While the camera is silent, samples are used before the queue forgets them. */
    if (b->started && b->imu.count == IMU_QUEUE_CAPACITY) {
        imu_queue_propagate(&b->imu, imu_queue_at(&b->imu, 1)->t_s, &b->filter.imu_noise,
                            &b->since_frame);
    }
    imu_queue_push(&b->imu, sample);
    inertial_noise_observe(&b->noise, sample, &b->filter.config.imu);
    return true;
}

/* The frame's time by the learnt time shift. */
static double exposure_s(const builtin *b, double frame_s) {
    const double learnt_s =
        b->filter.state.camera.timeshift_s - b->filter.config.camera.timeshift_s;
    return frame_s + clamp(learnt_s, -MAX_SHIFT_S, MAX_SHIFT_S);
}

/* The time of the frame's clone: its exposure, as far as the IMU's samples reach. The filter
 * extrapolates over what is left, which unlike a guessed sample leaves no error in the state. */
static double clone_time_s(const builtin *b, double frame_s) {
    const double t_s = fmin(exposure_s(b, frame_s), fmax(frame_s, newest_imu_s(b)));
    /* A time shift that has just fallen must not take the clones back in time. */
    const bool follows_frame = b->started && b->filter.state.keyframes != 0;
    return b->started ? fmax(t_s, b->since_frame.state.t_s + (follows_frame ? MIN_STEP_S : 0))
                      : t_s;
}

/* Whether the newest samples scatter more than the given noise explains. */
static bool vibrates(const builtin *b) {
    enum { MOST_STEPS = 50 };
    const size_t steps = b->imu.count > MOST_STEPS ? MOST_STEPS : b->imu.count - 1;
    double squares = 0;
    for (size_t i = b->imu.count - steps; i < b->imu.count; i++) {
        squares += square(vec3_distance(imu_queue_at(&b->imu, i)->accel_mps2,
                                        imu_queue_at(&b->imu, i - 1)->accel_mps2));
    }
    /* White noise gives each step six times a sample's variance. */
    return squares * b->imu.period_s >
           2 * 6 * (double)steps * square(b->filter.config.imu.accel_noise);
}

static void follow_imu_noise(builtin *b) {
    const imu_noise before = b->filter.imu_noise;
    imu_noise now = inertial_noise_level(&b->noise, &b->filter.config.imu);
    /* A start in flight fixes its scale before the first measurement. */
    if (b->noise.blocks == 0 && b->filter.config.calibrate && vibrates(b)) {
        now.accel_noise = fmax(now.accel_noise, UNKNOWN_NOISE.accel_noise);
        now.gyro_noise = fmax(now.gyro_noise, UNKNOWN_NOISE.gyro_noise);
    }
    /* A rise of the noise is measured late, so the filter makes up for what it has missed. */
    if (b->started && b->noise.blocks == 1) {
        const double turn_rad =
            sqrt(NOISE_LAG_S * fmax(square(now.gyro_noise) - square(before.gyro_noise), 0));
        const double v_mps =
            sqrt(NOISE_LAG_S * fmax(square(now.accel_noise) - square(before.accel_noise), 0));
        propagation_add_error(&b->since_frame, vec3(turn_rad, turn_rad, turn_rad),
                              vec3(v_mps, v_mps, v_mps));
    }
    b->filter.imu_noise = now;
    b->filter.state.motion.noise =
        b->noise.blocks > 0 ? inertial_noise_measured(&b->noise) : UNKNOWN_NOISE;
}

/* The poses' times increase, however the learnt time shift moves. */
static void report(builtin *b, double frame_exposure_s, estimator_output *out) {
    const double t_s = fmax(frame_exposure_s, b->smooth.last.t_s + MIN_STEP_S);
    propagation_begin(&b->since_frame, &b->filter.state.nav);
    msckf_output(&b->filter, out);
    if (b->starter.recent.lags) { /* its landmarks were not seen in this frame */
        out->persistent_count = 0;
    }
    out->resets = b->starter.resets + b->breakdowns;
    if (t_s > out->state.t_s) {
        propagation ahead = b->since_frame;
        imu_queue_propagate(&b->imu, t_s, NULL, &ahead);
        out->state = ahead.state;
        msckf_state_to_output(&b->filter, &out->state);
    }
    aid_fusion_output(&b->starter.recent.aids, &b->filter.state, &b->filter.doubt, out);
    smooth_output_apply(&b->smooth, &b->imu, &b->filter, out);
}

static bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                       estimator_output *out, fault *f) {
    builtin *b = (builtin *)self;
    msckf *filter = &b->filter;
    *out = (estimator_output){0};
    if (!isfinite(t_s) || t_s <= b->last_frame_s) {
        return FAIL(f, "the frame at %.6f s is not later than the one before", t_s);
    }
    if (b->imu.count > 0 && t_s > fmax(newest_imu_s(b), b->last_frame_s) + MAX_LEAD_S) {
        return FAIL(f, "no IMU sample is within %g s of the frame at %.6f s", MAX_LEAD_S, t_s);
    }
    b->last_frame_s = t_s;
    if (b->imu.count == 0 || t_s < (b->started ? b->given_s : imu_queue_at(&b->imu, 0)->t_s)) {
        return true;
    }
    t_s = filter->config.calibrate ? frame_clock_add(&b->clock, t_s) : t_s;
    const double frame_exposure_s = exposure_s(b, t_s);
    const double clone_s = clone_time_s(b, t_s);
    filter->state.frame_shift_s = filter->config.camera.timeshift_s + (clone_s - t_s);
    filter->imu_silence_s = imu_queue_silence_s(&b->imu, clone_s);
    follow_imu_noise(b);
    if (!b->started) {
        b->started = filter->imu_silence_s <= MAX_START_GAP_S &&
                     self_start_try(&b->starter, clone_s, tracks, count, filter);
    } else if (!self_start_step(&b->starter, &b->since_frame, clone_s, tracks, count, filter)) {
        b->started = false;
        b->breakdowns++;
        filter->health.status = HEALTH_LOST;
        self_start_reset(&b->starter);
        return FAIL(f, "the estimator diverged at %.6f s", t_s);
    }
    if (b->started) {
        report(b, frame_exposure_s, out);
    }
    return true;
}

static void set_interval(estimator *self, double interval_s) {
    ((builtin *)self)->filter.interval_s = interval_s;
}

static void add_aid(estimator *self, const aid_sample *sample) {
    builtin *b = (builtin *)self;
    if ((unsigned)sample->kind < AID_KINDS && b->filter.config.fuses[sample->kind] &&
        isfinite(sample->t_s)) {
        aid_queue_push(&b->starter.recent.aid_samples, sample,
                       b->started ? b->smooth.last.t_s : -INFINITY);
    }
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
                                   .set_interval = set_interval,
                                   .add_aid = add_aid};
        b->imu.gains = &b->filter.state.gains;
        b->given_s = b->last_frame_s = b->smooth.last.t_s = -INFINITY;
        return &b->interface;
    }
    if (b) {
        destroy(&b->interface);
    }
    fault_set(f, "out of memory for the estimator");
    return NULL;
}
