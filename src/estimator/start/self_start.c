#include "estimator/start/self_start.h"

static const double STILL_SPAN_S = 0.95;
static const double STILL_SIGMAS = 2; /* of the pixel noise */
static const double STANDSTILL_SIGMA_MPS = 0.03;
static const double MIN_MOTION_SPAN_S = 1.45;
static const double RETRY_S = 0.24;
static const double START_SCALE_SIGMA = 0.05;
static const double RECOVERY_SCALE_SIGMA = 0.15;
static const double MAX_RECOVERY_S = 3; /* then the filter has to manage alone */
enum { FEW_TRACKS = 10 };

static const nav_sigmas AT_REST = {0.02, 0.05, 3e-3, 0.1};
static const nav_sigmas UNKNOWN = {1, 50, 0.1, 0.1};
/* Added to a solution, since it leaves out the IMU's noise and the filter sees its frames again. */
static const nav_sigmas AFTER_START = {0.02, 0.05, 5e-3, 0.05};
static const nav_sigmas AFTER_RECOVERY = {2e-3, 0.03, 2e-4, 0.01};

bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu) {
    const bool ok =
        history_init(&s->past, config->max_tracks) && bundle_init(&s->bundle, &config->camera, imu);
    self_start_reset(s);
    return ok;
}

void self_start_free(self_start *s) {
    history_free(&s->past);
    bundle_free(&s->bundle);
}

void self_start_reset(self_start *s) {
    history_clear(&s->past);
    s->tried_s = -INFINITY;
    s->lost_since_s = INFINITY;
    s->grounded = false;
}

void self_start_given(self_start *s, nav_belief *belief) {
    self_start_reset(s);
    s->grounded = vec3_norm(belief->state.v_world_mps) < STANDSTILL_SIGMA_MPS;
    if (s->grounded) {
        /* Standing still will show this bias, so it need not be presumed small. */
        nav_belief_widen(belief, (nav_sigmas){.accel_bias_mps2 = AT_REST.accel_bias_mps2});
    }
}

static bool looks_still(const self_start *s, double span_s, const msckf *filter) {
    return history_is_still(&s->past, span_s, STILL_SIGMAS * filter->config.pixel_sigma_px);
}

/* The mean rate of turn and specific force, in the body frame at the beginning. */
static imu_sample mean_motion(const imu_queue *imu, double from_s, double to_s,
                              tango_vec3 gyro_bias_radps) {
    propagation r;
    propagation_begin(&r, &(nav_state){.t_s = from_s,
                                       .q_world_body = quat_identity(),
                                       .gyro_bias_radps = gyro_bias_radps});
    imu_queue_propagate(imu, to_s, NULL, &r);
    const double per_s = 1 / (to_s - from_s);
    return (imu_sample){.t_s = from_s,
                        .gyro_radps = vec3_scale(quat_log(r.state.q_world_body), per_s),
                        .accel_mps2 =
                            vec3_add_scaled(vec3(0, 0, GRAVITY_MPS2), r.state.v_world_mps, per_s)};
}

static bool start_at_rest(const self_start *s, double t_s, msckf *filter) {
    const double from_s = t_s - STILL_SPAN_S;
    const tango_vec3 bias = mean_motion(s->bundle.imu, from_s, t_s, vec3(0, 0, 0)).gyro_radps;
    const tango_vec3 up = mean_motion(s->bundle.imu, from_s, t_s, bias).accel_mps2;
    if (!(fabs(vec3_norm(up) - GRAVITY_MPS2) < 0.1 * GRAVITY_MPS2)) {
        return false;
    }
    nav_belief belief = {
        .state = {.t_s = t_s, .q_world_body = quat_levelling(up), .gyro_bias_radps = bias}};
    nav_belief_widen(&belief, AT_REST);
    msckf_start(filter, &belief);
    return true;
}

static bool try_is_due(self_start *s, double t_s) {
    if (t_s - history_at(&s->past, 0)->t_s < MIN_MOTION_SPAN_S || t_s - s->tried_s < RETRY_S) {
        return false;
    }
    s->tried_s = t_s;
    return true;
}

/* Runs the filter through the history, from a belief about its first frame. */
static bool replay(self_start *s, nav_belief *belief, nav_sigmas doubt, msckf *filter) {
    nav_belief_widen(belief, doubt);
    msckf_start(filter, belief);
    bool sound = true;
    for (int i = 0; sound && i < s->past.count; i++) {
        const past_frame *frame = history_at(&s->past, i);
        propagation r;
        propagation_begin(&r, &filter->state.nav);
        imu_queue_propagate(s->bundle.imu, frame->t_s, &filter->config.imu, &r);
        sound = msckf_step(filter, &r, frame->points, frame->count);
    }
    self_start_reset(s);
    return sound;
}

bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter) {
    if (!history_add(&s->past, t_s, points, count)) {
        return false;
    }
    if (looks_still(s, STILL_SPAN_S, filter)) {
        s->grounded = start_at_rest(s, t_s, filter);
        return s->grounded;
    }
    if (!try_is_due(s, t_s)) {
        return false;
    }
    const double from_s = history_at(&s->past, 0)->t_s;
    const tango_vec3 up = mean_motion(s->bundle.imu, from_s, t_s, vec3(0, 0, 0)).accel_mps2;
    nav_belief belief = {.state = {.t_s = from_s, .q_world_body = quat_levelling(up)}};
    nav_belief_widen(&belief, UNKNOWN);
    return bundle_solve(&s->bundle, &s->past, filter->config.pixel_sigma_px, START_SCALE_SIGMA,
                        &belief) &&
           replay(s, &belief, AFTER_START, filter);
}

/* A baseline this uncertain would triangulate points at any depth, and the filter would believe
 * them. */
static bool is_lost(const nav_belief *now, const msckf *filter) {
    double variance = 0;
    for (int i = NAV_VELOCITY; i < NAV_VELOCITY + 3; i++) {
        variance = fmax(variance, now->covariance.m[i][i]);
    }
    return filter->state.landmark_count < FEW_TRACKS &&
           sqrt(variance) > fmax(0.2, RECOVERY_SCALE_SIGMA * vec3_norm(now->state.v_world_mps));
}

static bool recover(self_start *s, double t_s, msckf *filter) {
    const bool has_parallax = msckf_tracks_with_parallax(filter) >= FEW_TRACKS;
    s->lost_since_s = has_parallax ? fmin(s->lost_since_s, t_s) : INFINITY;
    filter->paused = t_s - s->lost_since_s < MAX_RECOVERY_S;
    if (!has_parallax || !try_is_due(s, t_s)) {
        return true;
    }
    nav_belief belief = history_at(&s->past, 0)->belief;
    /* Frames from before a start at rest have no belief. */
    return belief.state.t_s != history_at(&s->past, 0)->t_s ||
           !bundle_solve(&s->bundle, &s->past,
                         fmax(filter->sigma_px, filter->config.pixel_sigma_px),
                         RECOVERY_SCALE_SIGMA, &belief) ||
           replay(s, &belief, AFTER_RECOVERY, filter);
}

bool self_start_watch(self_start *s, const track_point *points, size_t count, msckf *filter) {
    const double t_s = filter->state.nav.t_s;
    past_frame *frame = history_add(&s->past, t_s, points, count);
    if (!frame) {
        return true;
    }
    s->grounded = s->grounded && filter->state.landmark_count == 0;
    const double span_s = fmin(STILL_SPAN_S, t_s - history_at(&s->past, 0)->t_s);
    if (s->grounded && looks_still(s, span_s, filter) &&
        !state_update_standstill(&filter->state, STANDSTILL_SIGMA_MPS)) {
        return false;
    }
    state_belief(&filter->state, &frame->belief);
    if (is_lost(&frame->belief, filter)) {
        return recover(s, t_s, filter);
    }
    filter->paused = false;
    s->lost_since_s = INFINITY;
    return true;
}
