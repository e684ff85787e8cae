#include "estimator/start/standstill.h"

#include "estimator/start/rest_update.h"
#include "estimator/start/stillness.h"
#include "math/dense.h"

static const double STILL_SPAN_S = 0.95;
static const double STILL_SIGMAS = 2; /* of the pixel noise */
/* A rest begins only under the first drift. A vehicle that settles on its legs as the rotors start
 * stays under the second. */
static const double BEGIN_DRIFT_PX = 0.3;
static const double END_DRIFT_PX = 1.2;
/* Standing still will show the accelerometer's bias, so it need not be presumed small. */
static const double BIAS_SIGMA_MPS2 = 0.1;

/* Nearer than this to the scene, tracks that stay within their noise mean a few cm/s at most. */
static const double NEAR_M = 5;
/* Nearer than this, ground may be too close to show any texture. */
static const double BLIND_NEAR_M = 3;
static const double BLIND_MPS = 0.15; /* the most that may be estimated when a rest begins there */
/* At rest, the IMU alone may gain this much velocity in STILL_SPAN_S, beyond its errors. */
static const double QUIET_MPS = 0.03;
static const double QUIET_SIGMAS = 3;
/* The gyro may show this much turn, from rocking and from its bias. */
static const double QUIET_RAD = 0.01;
static const double QUIET_RADPS = 0.02;
/* How far back the end of a rest is put. */
static const double MIN_UNDO_S = 0.15;
static const double MAX_UNDO_S = 2;
/* After a rest, triangulation waits until the speed is known to this fraction, or this long. */
static const double LEAVING_SPEED_SIGMA = 0.06;
static const double MAX_LEAVING_S = 1.5;
enum { ENOUGH_LANDMARKS = 5 }; /* to hold the filter without help */

void standstill_begin(standstill *s, const nav_state *first, start_kind kind) {
    const bool at_rest = kind != START_IN_MOTION && vec3_norm(first->v_world_mps) < REST_SIGMA_MPS;
    *s = (standstill){.resting = kind == START_AT_REST,
                      .changed_s = first->t_s,
                      .undone_s = first->t_s,
                      .left_s = at_rest ? first->t_s : -INFINITY,
                      .bias_unproven = kind == START_GIVEN,
                      .scene_world_m = at_rest ? first->p_world_m : vec3(NAN, NAN, NAN)};
}

static stillness_test test_for(const msckf *filter, double max_drift_px) {
    return (stillness_test){&filter->state.camera, STILL_SIGMAS * hindsight_sigma_px(filter),
                            max_drift_px};
}

int standstill_seen_since(const history *past, const msckf *filter) {
    const stillness_test test = test_for(filter, BEGIN_DRIFT_PX);
    const int first = history_back(past, STILL_SPAN_S);
    return first >= 0 && stillness_judge(&test, past, first) == VIEW_STILL ? first : -1;
}

/* Whether the IMU alone, from a belief about an earlier frame, leaves the vehicle at rest now. */
static bool imu_is_quiet(const hindsight *h, const nav_belief *from, const msckf *filter) {
    propagation r;
    propagation_begin(&r, &from->state);
    imu_queue_propagate(h->imu, filter->state.nav.t_s, NULL, &r);
    double velocity[3];
    vec3_store(r.state.v_world_mps, velocity);
    for (int axis = 0; axis < 3; axis++) {
        const double *slopes = r.transition.m[NAV_VELOCITY + axis];
        double variance = square(filter->imu_noise.accel_noise) * r.elapsed_s;
        for (int i = 0; i < NAV_SIZE; i++) {
            variance += slopes[i] * dense_dot(from->covariance.m[i], slopes, NAV_SIZE);
        }
        if (!(fabs(velocity[axis]) < QUIET_MPS + QUIET_SIGMAS * sqrt(variance))) {
            return false;
        }
    }
    const tango_quat turn = quat_mul(r.state.q_world_body, quat_inverse(from->state.q_world_body));
    return vec3_norm(quat_log(turn)) < QUIET_RADPS * r.elapsed_s + QUIET_RAD;
}

/* The frame that is `age_s` old, or else the oldest that the filter has seen. */
static int frame_with_belief(const history *past, double age_s) {
    int i = history_back(past, age_s);
    while (i < past->count - 1 && (i < 0 || !history_at(past, i)->has_belief)) {
        i++;
    }
    return i;
}

/* The last rest may not have ended at all. Then it goes on from where it was undone. */
static int rest_began(const standstill *s, const history *past, int first, const msckf *filter) {
    const stillness_test lenient = test_for(filter, INFINITY);
    const int undone = history_back(past, history_newest(past)->t_s - s->undone_s);
    return undone >= 0 && history_at(past, undone)->has_belief &&
                   stillness_judge(&lenient, past, undone) == VIEW_STILL
               ? undone
               : first;
}

static bool begin_rest(standstill *s, hindsight *h, msckf *filter) {
    const history *past = &h->past;
    const double t_s = filter->state.nav.t_s;
    const double range_m = vec3_distance(filter->state.nav.p_world_m, s->scene_world_m);
    int first = history_back(past, STILL_SPAN_S);
    if (!(range_m < NEAR_M) || t_s - s->changed_s < STILL_SPAN_S || first < 0 ||
        !history_at(past, first)->has_belief) {
        return true;
    }
    const stillness_test test = test_for(filter, BEGIN_DRIFT_PX);
    const view_state view = stillness_judge(&test, past, first);
    if (view == VIEW_MOVING || (view == VIEW_BLIND && range_m > BLIND_NEAR_M)) {
        return true;
    }
    first = rest_began(s, past, first, filter);
    nav_belief belief = history_at(past, first)->belief;
    /* The shock of a touchdown may leave a velocity that the covariance does not admit. Only a
     * scene that is known to be near overrules it: far from the scene, a slow turn hides motion. */
    const bool overrules = view == VIEW_STILL && s->scene_is_measured;
    const double speed_mps = vec3_norm(belief.state.v_world_mps);
    if (overrules || s->bias_unproven) {
        nav_belief_widen(&belief, (nav_sigmas){.accel_bias_mps2 = BIAS_SIGMA_MPS2});
    }
    if (overrules) {
        belief.state.v_world_mps = vec3(0, 0, 0);
    }
    /* Without tracks, an uncertain velocity is no evidence of rest. */
    if (!imu_is_quiet(h, &belief, filter) ||
        (view == VIEW_BLIND &&
         fmax(speed_mps, vec3_norm(filter->state.nav.v_world_mps)) > BLIND_MPS)) {
        return true;
    }
    if (overrules) {
        nav_belief_widen(&belief, (nav_sigmas){.velocity_mps = speed_mps});
    }
    s->resting = true;
    s->changed_s = t_s;
    s->bias_unproven = false;
    return hindsight_rerun(h, first, &belief,
                           view == VIEW_STILL ? rest_update_seen : rest_update_blind, filter);
}

static bool pause_triangulation(msckf *filter) {
    filter->paused = true;
    return true;
}

static bool continue_rest(standstill *s, hindsight *h, msckf *filter) {
    const history *past = &h->past;
    const stillness_test test = test_for(filter, END_DRIFT_PX);
    const int first = history_back(past, STILL_SPAN_S);
    const view_state view = first < 0 ? VIEW_BLIND : stillness_judge(&test, past, first);
    const bool still =
        view != VIEW_MOVING &&
        imu_is_quiet(h, &history_at(past, frame_with_belief(past, STILL_SPAN_S))->belief, filter);
    if (still && rest_update_is_plausible(filter)) {
        return view == VIEW_STILL ? rest_update_seen(filter) : rest_update_blind(filter);
    }
    s->resting = false;
    s->changed_s = s->left_s = filter->state.nav.t_s;
    const double onset_s =
        view == VIEW_MOVING ? stillness_onset_age_s(&test, past, first) : STILL_SPAN_S;
    const int last_sure = frame_with_belief(past, clamp(onset_s, MIN_UNDO_S, MAX_UNDO_S));
    const nav_belief belief = history_at(past, last_sure)->belief;
    s->undone_s = belief.state.t_s;
    return hindsight_rerun(h, last_sure, &belief, pause_triangulation, filter);
}

/* The landmark whose inverse depth is nearest the mean. */
static tango_vec3 typical_landmark_m(const vio_state *s) {
    double mean = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        mean += s->landmarks[i].point.inverse_depth / s->landmark_count;
    }
    const landmark *best = s->landmarks;
    for (const landmark *l = s->landmarks; l < s->landmarks + s->landmark_count; l++) {
        best =
            fabs(l->point.inverse_depth - mean) < fabs(best->point.inverse_depth - mean) ? l : best;
    }
    return landmark_in_world(best->point, &s->poses[best->anchor]);
}

bool standstill_watch(standstill *s, hindsight *h, msckf *filter) {
    if (s->resting) {
        return continue_rest(s, h, filter);
    }
    if (filter->state.landmark_count >= ENOUGH_LANDMARKS) {
        s->scene_world_m = typical_landmark_m(&filter->state);
        s->scene_is_measured = true;
        s->bias_unproven = false;
        return true;
    }
    return begin_rest(s, h, filter);
}

bool standstill_is_leaving(const standstill *s, const msckf *filter) {
    const vio_state *state = &filter->state;
    return state->landmark_count == 0 && state->nav.t_s - s->left_s < MAX_LEAVING_S &&
           state_velocity_sigma_mps(state) >
               LEAVING_SPEED_SIGMA * vec3_norm(state->nav.v_world_mps);
}
