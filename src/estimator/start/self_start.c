#include "estimator/start/self_start.h"

/* The beginning or end of a rest counts as a reset if it moves the position further. */
static const double JUMP_M = 1;
/* A start that has coasted until its velocity is this uncertain is given up. */
static const double MAX_COASTING_SIGMA_MPS = 0.75;

bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu) {
    s->recent.imu = imu;
    const bool ok =
        history_init(&s->recent.past, config->max_tracks) && bundle_init(&s->motion.bundle);
    self_start_reset(s);
    return ok;
}

void self_start_free(self_start *s) {
    history_free(&s->recent.past);
    bundle_free(&s->motion.bundle);
}

void self_start_reset(self_start *s) {
    history_clear(&s->recent.past);
    s->recent.lags = false;
    motion_start_reset(&s->motion);
    s->rest.resting = s->unconfirmed = false;
}

void self_start_given(self_start *s, nav_belief *belief, const msckf *filter) {
    self_start_reset(s);
    s->recent.aids = (aid_fusion){0};
    rest_begin_given(&s->rest, &belief->state, filter);
    nav_belief_widen(belief, (nav_sigmas){.accel_bias_mps2 = hindsight_accel_bias_sigma(filter) -
                                                             USUAL_ACCEL_BIAS_MPS2});
}

static past_frame *remember(self_start *s, double t_s, const track_point *points, size_t count,
                            const msckf *filter) {
    past_frame *frame = history_add(&s->recent.past, t_s, points, count);
    if (frame) {
        frame->shift_s = filter->state.frame_shift_s;
    }
    return frame;
}

static void set_pause(const self_start *s, msckf *filter) {
    filter->unspaced = false;
    filter->paused = s->rest.resting || motion_start_pauses(&s->motion, filter);
}

/* Returns false until a start has caught up with the newest frame. */
static bool seek_start(self_start *s, double t_s, const track_point *points, size_t count,
                       msckf *filter) {
    hindsight *h = &s->recent;
    if (remember(s, t_s, points, count, filter) && !h->lags) {
        if (rest_start(&s->rest, h, filter)) {
            motion_start_reset(&s->motion);
        } else if (motion_start_first(&s->motion, h, filter)) {
            rest_begin_in_motion(&s->rest);
        }
    }
    if (!h->lags || !hindsight_catch_up(h, filter) || h->lags) {
        return false;
    }
    set_pause(s, filter);
    /* A start in motion that finds no landmarks would only drift, so it is withdrawn. One that has
     * found them stands, even if their tracks have just ended. */
    return s->rest.resting || h->had_landmarks;
}

/* Returns false if the start has to be given up. */
static bool coast(self_start *s, double t_s, const track_point *points, size_t count,
                  msckf *filter) {
    const unsigned resets = s->resets; /* nobody has seen this estimate, so it cannot jump */
    propagation r;
    propagation_begin(&r, &filter->state.nav);
    const bool sound = self_start_step(s, &r, t_s, points, count, filter);
    s->resets = resets;
    return sound && (s->recent.lags || s->motion.solving ||
                     state_velocity_sigma_mps(&filter->state) < MAX_COASTING_SIGMA_MPS);
}

bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter) {
    if (!(s->unconfirmed ? coast : seek_start)(s, t_s, points, count, filter)) {
        s->unconfirmed = false;
        return false;
    }
    const bool seen = s->rest.resting
                          ? s->rest.is_seen
                          : !s->unconfirmed || filter->state.landmark_count >= FEW_LANDMARKS;
    s->unconfirmed = s->recent.lags || !seen;
    return !s->unconfirmed;
}

/* Looks at a frame that the filter has just taken. It may begin a rerun. */
static bool watch(self_start *s, past_frame *frame, msckf *filter) {
    hindsight *h = &s->recent;
    hindsight_keep(h, filter, frame);
    s->p_before_m = filter->state.nav.p_world_m;
    if (!rest_watch(&s->rest, h, filter)) {
        return false;
    }
    if (h->lags) {
        s->motion.solving = false;
        return true;
    }
    hindsight_keep(h, filter, frame);
    s->p_before_m = vec3(NAN, NAN, NAN);
    s->resets += motion_start_recover(&s->motion, h, filter);
    return true;
}

bool self_start_step(self_start *s, propagation *r, double t_s, const track_point *points,
                     size_t count, msckf *filter) {
    hindsight *h = &s->recent;
    past_frame *frame = remember(s, t_s, points, count, filter);
    if (!h->lags) {
        imu_queue_propagate(h->imu, t_s, &filter->imu_noise, r);
        if (!hindsight_step(h, r, points, count, filter) || (frame && !watch(s, frame, filter))) {
            return false;
        }
    }
    if (h->lags) {
        if (!hindsight_catch_up(h, filter)) {
            return false;
        }
        s->resets += !h->lags && vec3_distance(filter->state.nav.p_world_m, s->p_before_m) > JUMP_M;
    }
    if (!h->lags) {
        set_pause(s, filter);
    }
    return true;
}
