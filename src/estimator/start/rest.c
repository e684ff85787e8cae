#include "estimator/start/rest.h"

#include "estimator/filter/state_update.h"
#include "estimator/start/stillness.h"
#include "math/chi_square.h"
#include "math/dense.h"
#include "math/ray_intersection.h"

/* The model of a rest. These are standard deviations over the span. */
static const double SPAN_S = 0.95;
static const double REST_MPS = 0.01;
static const double REST_RAD = 0.006;
/* The image's drift when a rest begins, and while it lasts: a vehicle settles on its legs as the
 * rotors start. */
static const double BEGIN_DRIFT_PX = 0.065;
static const double END_DRIFT_PX = 0.25;
/* The vehicle rocks in the same way for many frames, so each frame's update is this much weaker. */
static const double UPDATE_MPS = 3 * REST_MPS;

/* Nearer than this to the scene, a still image means a few cm/s at most. */
static const double NEAR_M = 5;

void rest_begin_in_motion(rest *s) {
    *s = (rest){.changed_s = -INFINITY,
                .sure_s = -INFINITY,
                .undone_s = -INFINITY,
                .scene_world_m = vec3(NAN, NAN, NAN)};
}

void rest_begin_given(rest *s, const nav_state *first, const msckf *filter) {
    rest_begin_in_motion(s);
    s->changed_s = s->undone_s = first->t_s;
    s->bias_unproven = true;
    /* A given velocity comes from a few poses and the IMU, so the accelerometer's bias is in it. */
    if (vec3_norm(first->v_world_mps) <
        UPDATE_MPS * hindsight_accel_bias_sigma(filter) / USUAL_ACCEL_BIAS_MPS2) {
        s->scene_world_m = first->p_world_m;
    }
}

/* How far a still track may move. */
static double still_px(const msckf *filter) { return 2 * hindsight_sigma_px(filter); }

/* The variance of one error at the end of a propagation, from a belief about its beginning. */
static double carried_variance(const propagation *r, const nav_belief *from, int error) {
    const double *jacobian = r->transition.m[error];
    double variance = 0;
    for (int i = 0; i < NAV_SIZE; i++) {
        variance += jacobian[i] * dense_dot(from->covariance.m[i], jacobian, NAV_SIZE);
    }
    return variance;
}

/* The view since a frame, given a belief about it. `turn_px` is how far the gyro's error may have
 * turned the image since. */
static stillness view_since(const hindsight *h, int first, const nav_belief *from,
                            const msckf *filter, double *turn_px) {
    const double span_s = history_newest(&h->past)->t_s - history_at(&h->past, first)->t_s;
    double variance = 0;
    for (int i = NAV_GYRO_BIAS; i < NAV_GYRO_BIAS + 3; i++) {
        variance = fmax(variance, from->covariance.m[i][i] * square(span_s));
    }
    /* A bias that is the span's own mean has taken up the noise too. */
    variance += variance > 0 ? square(filter->imu_noise.gyro_noise) * span_s : 0;
    variance += square(filter->config.imu.gyro_walk * span_s) * span_s / 3;
    *turn_px = filter->state.camera.fu_px * sqrt(variance);
    const stillness_input in = {&h->past, h->imu, &filter->state.camera,
                                still_px(filter) + 2 * *turn_px};
    return stillness_measure(&in, first, &from->state);
}

/* The test, over the frames from `first` on. `from` is a belief about the first of them or a later
 * one. */
static bool is_at_rest(const rest *s, const hindsight *h, int first, const nav_belief *from,
                       const msckf *filter, stillness *view) {
    double turn_px = 0;
    *view = view_since(h, first, from, filter, &turn_px);
    propagation r;
    propagation_begin(&r, &from->state);
    imu_queue_propagate(h->imu, history_newest(&h->past)->t_s, NULL, &r);
    const tango_quat turn = quat_mul(r.state.q_world_body, quat_inverse(from->state.q_world_body));
    /* Where no image shows that the vehicle stays in place, a turn is taken to mean flight. */
    const bool blind = view->state == VIEW_BLIND;
    const double drift_px = hypot(s->resting ? END_DRIFT_PX : BEGIN_DRIFT_PX, turn_px);
    double statistic =
        blind ? square(vec3_norm(quat_log(turn)) / REST_RAD) : stillness_statistic(view, drift_px);
    view->onset_age_s =
        statistic > chi_square_limit(STILLNESS_DEGREES) && !blind ? view->onset_age_s : SPAN_S;
    double first_mps[3];
    double velocity_mps[3];
    vec3_store(from->state.v_world_mps, first_mps);
    vec3_store(r.state.v_world_mps, velocity_mps);
    for (int axis = 0; axis < 3; axis++) {
        const double variance = square(REST_MPS) + carried_variance(&r, from, NAV_VELOCITY + axis) +
                                square(filter->imu_noise.accel_noise) * r.elapsed_s;
        /* Nor does an uncertain velocity then show that a rest has begun. It must be small at both
         * ends. */
        statistic += blind && !s->resting ? (square(first_mps[axis]) + square(velocity_mps[axis])) /
                                                (2 * square(UPDATE_MPS))
                                          : square(velocity_mps[axis]) / variance;
    }
    return statistic <= chi_square_limit(STILLNESS_DEGREES + 3);
}

/* Stages a measurement of three errors from `index` on, less those from `base` on if that is not
 * negative. Returns its chi-square statistic. */
static double stage(vio_state *s, int index, int base, tango_vec3 residual, double sigma) {
    measurement m;
    measurement_begin(&m, 3);
    vec3_store(residual, m.residual);
    for (int i = 0; i < 3; i++) {
        m.sigma[i] = sigma;
        measurement_add(&m, i, index + i, 1, &(double){1});
        measurement_add(&m, i, base + i, base >= 0, &(double){-1});
    }
    return state_stage(s, &m);
}

/* The first second of a take-off shows the scale best, so the window must hold it frame by frame.
 */
static bool gather_take_off(msckf *filter) {
    filter->paused = filter->unspaced = true;
    return true;
}

/* The error of the filter's turn since a clone, by the tracks of a camera that stays in place. With
 * too few tracks, it takes it that there was no turn. */
static tango_vec3 turn_residual_rad(const msckf *filter, int since) {
    const vio_state *s = &filter->state;
    tango_vec3 residual_rad = {0};
    /* The second pass leaves out the tracks that disagree with the first. */
    for (int pass = 0; pass < 2; pass++) {
        ray_intersection fit = {0};
        int count = 0;
        for (int i = 0; i < filter->store.capacity; i++) {
            const track *t = &filter->store.tracks[i];
            if (!t->visible || !(t->unused & clone_bit(since))) {
                continue;
            }
            const tango_vec3 now =
                vec3_unit(observation_ray(&t->observations[s->newest], &s->poses[s->newest]));
            const tango_vec3 turn_rad = vec3_cross(
                now, vec3_unit(observation_ray(&t->observations[since], &s->poses[since])));
            const double miss_rad = vec3_norm(vec3_cross(now, vec3_sub(turn_rad, residual_rad)));
            if (miss_rad * s->camera.fu_px < (pass == 0 ? 4 : 1) * still_px(filter)) {
                ray_intersection_add(&fit, turn_rad, now);
                count++;
            }
        }
        if (count < STILLNESS_MIN_TRACKS) {
            return quat_log(
                quat_mul(s->poses[since].q_world_body, quat_inverse(s->nav.q_world_body)));
        }
        residual_rad = ray_intersection_point(&fit);
    }
    return residual_rad;
}

/* Zero velocity, and the turn since the oldest clone, which shows the gyro's bias. Unless the
 * keyframes are spaced, that clone is the first of the rest and has no tracks. The turn then counts
 * as zero over the whole rest, which gives the bias far better than one window could. */
static bool hold_still(msckf *filter) {
    vio_state *s = &filter->state;
    const int oldest = s->order[0];
    const tango_vec3 turn = turn_residual_rad(filter, oldest);
    stage(s, nav_index(s, NAV_VELOCITY), -1, vec3_scale(s->nav.v_world_mps, -1), UPDATE_MPS);
    state_accept(s);
    if (stage(s, pose_index(s->newest), pose_index(oldest), turn,
              still_px(filter) / s->camera.fu_px) <= chi_square_limit(3)) {
        state_accept(s);
    }
    filter->paused = true;
    return state_update(s);
}

static void begin_rest(rest *s, hindsight *h, int first, const nav_belief *belief, msckf *filter) {
    s->resting = true;
    s->changed_s = history_newest(&h->past)->t_s;
    s->bias_unproven = false;
    hindsight_rerun(h, first, belief, hold_still, filter);
}

bool rest_start(rest *s, hindsight *h, msckf *filter) {
    const history *past = &h->past;
    const int first = history_back(past, SPAN_S);
    if (first < 0) {
        return false;
    }
    const bool blind = history_at(past, first)->count < STILLNESS_MIN_TRACKS &&
                       history_newest(past)->count < STILLNESS_MIN_TRACKS;
    /* Means over the whole span pass the IMU's part of the test by construction. Where no image
     * confirms the rest, the span's first half has to predict its second. */
    const double from_s = history_at(past, first)->t_s;
    const double middle_s = (from_s + history_newest(past)->t_s) / 2;
    const double to_s = blind ? middle_s : history_newest(past)->t_s;
    const tango_vec3 bias = hindsight_mean_motion(h, from_s, to_s, vec3(0, 0, 0)).gyro_radps;
    const tango_vec3 up = hindsight_mean_motion(h, from_s, to_s, bias).accel_mps2;
    /* Along gravity the bias shows at once. Across it, it cannot be told from a tilt. */
    nav_belief belief = {
        .state = {.t_s = from_s,
                  .q_world_body = quat_levelling(up),
                  .gyro_bias_radps = bias,
                  .accel_bias_mps2 = vec3_add_scaled(up, vec3_unit(up), -GRAVITY_MPS2)}};
    rest_begin_in_motion(s);
    stillness view;
    if (!(vec3_norm(belief.state.accel_bias_mps2) < 0.1 * GRAVITY_MPS2) ||
        (blind && vec3_norm(bias) > UNKNOWN_GYRO_BIAS_RADPS) ||
        !is_at_rest(s, h, first, &belief, filter, &view) || blind != (view.state == VIEW_BLIND)) {
        return false;
    }
    const double bias_sigma_mps2 = hindsight_accel_bias_sigma(filter);
    nav_belief_widen(&belief, (nav_sigmas){2 * bias_sigma_mps2 / GRAVITY_MPS2, 5 * REST_MPS,
                                           REST_RAD / 2 / SPAN_S, bias_sigma_mps2});
    nav_belief_widen(&belief, (nav_sigmas){.gyro_bias_radps =
                                               filter->imu_noise.gyro_noise / sqrt(to_s - from_s)});
    s->is_seen = !blind;
    s->sure_s = s->undone_s = middle_s;
    s->scene_world_m = belief.state.p_world_m;
    begin_rest(s, h, first, &belief, filter);
    return true;
}

/* The frame that is `age_s` old, or else the oldest to which the filter may go back. */
static int frame_to_undo(const rest *s, const history *past, double age_s) {
    int i = history_back(past, age_s);
    while (i < past->count - 1 &&
           (i < 0 || !history_at(past, i)->has_belief || history_at(past, i)->t_s < s->sure_s)) {
        i++;
    }
    return i;
}

/* The belief with which a rest would begin at a frame. False if the test refuses it. */
static bool try_rest(const rest *s, const hindsight *h, int first, bool must_see,
                     const msckf *filter, nav_belief *belief) {
    if (first < 0 || !history_at(&h->past, first)->has_belief) {
        return false;
    }
    *belief = history_at(&h->past, first)->belief;
    const double speed_mps = vec3_norm(belief->state.v_world_mps);
    /* The shock of a touchdown may leave a velocity that the covariance does not admit. Only a
     * scene that is known to be near overrules it: far from the scene, a slow turn hides motion. */
    const bool overrules =
        s->scene_is_measured && history_newest(&h->past)->count >= STILLNESS_MIN_TRACKS;
    if (overrules || s->bias_unproven) {
        nav_belief_widen(belief,
                         (nav_sigmas){.accel_bias_mps2 = hindsight_accel_bias_sigma(filter)});
    }
    if (overrules) {
        belief->state.v_world_mps = vec3(0, 0, 0);
    }
    stillness view;
    const bool passes = is_at_rest(s, h, first, belief, filter, &view);
    nav_belief_widen(belief, (nav_sigmas){.velocity_mps = overrules ? speed_mps : 0});
    return passes && (view.state == VIEW_STILL || !(overrules || must_see));
}

static void watch_for_rest(rest *s, hindsight *h, msckf *filter) {
    const int first = history_back(&h->past, SPAN_S);
    nav_belief belief;
    if (!(vec3_distance(filter->state.nav.p_world_m, s->scene_world_m) < NEAR_M) ||
        filter->state.nav.t_s - s->changed_s < SPAN_S ||
        !try_rest(s, h, first, false, filter, &belief)) {
        return;
    }
    /* The last rest may not have ended at all. Then it goes on from where it was undone. */
    const int undone = history_find(&h->past, s->undone_s);
    nav_belief earlier;
    const bool goes_on = undone < first && try_rest(s, h, undone, true, filter, &earlier);
    begin_rest(s, h, goes_on ? undone : first, goes_on ? &earlier : &belief, filter);
}

static bool continue_rest(rest *s, hindsight *h, msckf *filter) {
    const history *past = &h->past;
    const int first = history_back(past, SPAN_S);
    const nav_belief *from = &history_at(past, frame_to_undo(s, past, SPAN_S))->belief;
    stillness view;
    if (is_at_rest(s, h, first > 0 ? first : 0, from, filter, &view)) {
        s->is_seen = view.state == VIEW_STILL;
        return hold_still(filter);
    }
    s->resting = false;
    s->changed_s = filter->state.nav.t_s;
    const int last_sure = frame_to_undo(s, past, clamp(view.onset_age_s, SPAN_S / 6, 2 * SPAN_S));
    const nav_belief belief = history_at(past, last_sure)->belief;
    s->undone_s = belief.state.t_s;
    hindsight_rerun(h, last_sure, &belief, gather_take_off, filter);
    return true;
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

bool rest_watch(rest *s, hindsight *h, msckf *filter) {
    if (s->resting) {
        return continue_rest(s, h, filter);
    }
    if (filter->state.landmark_count >= FEW_LANDMARKS) {
        s->scene_world_m = typical_landmark_m(&filter->state);
        s->scene_is_measured = true;
        s->bias_unproven = false;
    } else {
        watch_for_rest(s, h, filter);
    }
    return true;
}
