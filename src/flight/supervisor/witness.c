#include "flight/supervisor/witness.h"

#include "math/low_pass.h"
#include "math/rotation.h"

static const double CURRENT_S = 0.6;
static const double TRACK_CURRENT_S = 1.2; /* a receiver may report only once a second */
static const double GRAVITY_MPS2 = 9.80665;
static const double VELOCITY_SPAN_S = 0.1;
static const double PEAK_DECAY_S = 0.3;
static const double MAX_READING = 1e7; /* in any unit; keeps squares and sums finite */

/* A step of the position must exceed what these explain. */
static const double STEP_M = 2;
static const double ARRIVAL_JITTER_S = 0.3;
static const double MAX_ACCEL_MPS2 = 10;

static const double FROZEN_S = 1;
static const double FROZEN_M = 3;

/* GPS is a witness while it states an error below the autopilots' own limit, and not far above its
 * usual one, which is how it fades. After an outage it must first have been good for a while. */
static const double GPS_WORST_M = 5;
static const double GPS_FADING = 1.5;
static const double GPS_USUAL_S = 20;
static const double GPS_SETTLING_S = 2;
static const double GPS_UNSTATED_M = 1.5;

witness witness_start(void) {
    const witness_track none = {.at_s = NAN, .earlier_s = NAN};
    return (witness){.fused = none,
                     .gps = none,
                     .gps_heard_s = NAN,
                     .gps_good_from_s = NAN,
                     .fix.yaw_rad = NAN,
                     .position_at_s = NAN,
                     .q_local_body = quat_identity(),
                     .attitude_at_s = NAN,
                     .rate_at_s = NAN,
                     .force_at_s = NAN,
                     .pressure_at_s = NAN};
}

bool witness_is_current(double at_s, double now_s) { return fabs(now_s - at_s) <= CURRENT_S; }

bool witness_track_is_current(const witness_track *track, double now_s) {
    return !track->lost && fabs(now_s - track->at_s) <= TRACK_CURRENT_S;
}

static bool is_sane(tango_vec3 v) { return vec3_norm(v) <= MAX_READING; }

static bool is_step(const vehicle_fix *before, tango_vec3 p_m, double dt_s) {
    const double allowed_m = STEP_M + ARRIVAL_JITTER_S * vec3_norm(before->v_local_mps) +
                             MAX_ACCEL_MPS2 * dt_s * dt_s / 2;
    return vec3_distance(p_m, vec3_add_scaled(before->p_local_m, before->v_local_mps, dt_s)) >
           allowed_m;
}

static void difference_velocity(witness_track *t, tango_vec3 p_m, double at_s) {
    const double span_s = at_s - t->earlier_s;
    if (!(span_s >= 0 && span_s < VELOCITY_SPAN_S)) {
        t->v_mps =
            span_s > 0 ? vec3_scale(vec3_sub(p_m, t->p_earlier_m), 1 / span_s) : vec3(0, 0, 0);
        t->knows_velocity = span_s > 0;
        t->p_earlier_m = p_m;
        t->earlier_s = at_s;
    }
}

/* A velocity that is not finite is found by differencing. */
static void extend_track(witness_track *t, tango_vec3 p_m, tango_vec3 v_mps, double at_s) {
    const bool has_velocity = is_sane(v_mps);
    if (has_velocity && t->has_path && witness_track_is_current(t, at_s)) {
        t->path_m = vec3_add_scaled(t->path_m, vec3_add(t->v_mps, v_mps), (at_s - t->at_s) / 2);
    } else {
        t->gaps++;
    }
    if (has_velocity) {
        t->v_mps = v_mps;
        t->knows_velocity = true;
    } else {
        difference_velocity(t, p_m, at_s);
    }
    t->has_path = has_velocity;
    t->lost = false;
    t->p_m = p_m;
    t->at_s = at_s;
}

static bool is_reset(const witness *w, tango_vec3 p_m, double at_s) {
    if (!witness_track_is_current(&w->gps, at_s)) {
        return !isnan(w->gps.at_s);
    }
    return vec3_norm(vec3_level(vec3_sub(p_m, w->gps.p_m))) <
           vec3_norm(vec3_level(vec3_sub(w->fused.p_m, w->gps.p_m)));
}

static void add_position(witness *w, const witness_reading *r, double at_s) {
    const double dt_s = at_s - w->position_at_s;
    if (w->fused.knows_velocity && is_step(&w->fix, r->p_local_m, fmax(dt_s, 0))) {
        w->stepped = true;
        w->step_is_reset = is_reset(w, r->p_local_m, at_s);
        w->fused.p_earlier_m = r->p_local_m;
        w->fused.earlier_s = at_s;
    }
    const bool same = dt_s >= 0 && vec3_equal(r->p_local_m, w->fix.p_local_m);
    w->unchanged_s = same ? w->unchanged_s + dt_s : 0;
    extend_track(&w->fused, r->p_local_m, r->has_velocity ? r->v_local_mps : vec3(NAN, NAN, NAN),
                 at_s);
    w->fix.p_local_m = r->p_local_m;
    w->fix.v_local_mps = w->fused.v_mps;
    w->position_at_s = at_s;
    w->frozen =
        w->unchanged_s > FROZEN_S && w->unchanged_s * vec3_norm(w->fix.v_local_mps) > FROZEN_M;
}

static double stated_or_usual_m(double sigma_m) { return sigma_m > 0 ? sigma_m : GPS_UNSTATED_M; }

static void add_gps(witness *w, const witness_reading *r, double at_s) {
    const double sigma_m = stated_or_usual_m(r->gps.sigma_level_m);
    const bool has_fix = r->gps.has_fix && is_sane(r->p_gps_local_m) && sigma_m <= GPS_WORST_M;
    const double dt_s = at_s - w->gps_heard_s;
    const bool follows = dt_s >= 0 && dt_s <= TRACK_CURRENT_S;
    if (has_fix) {
        w->gps_usual_m = follows ? low_pass(w->gps_usual_m, sigma_m, dt_s, GPS_USUAL_S) : sigma_m;
        w->gps_heard_s = at_s;
    }
    if (!has_fix || !follows || sigma_m > GPS_FADING * fmax(w->gps_usual_m, 1)) {
        w->gps_good_from_s = at_s;
    }
    if (!has_fix || (at_s - w->gps_good_from_s < GPS_SETTLING_S && !isnan(w->gps.at_s))) {
        w->gps.lost = true;
        return;
    }
    if (isnan(w->gps.at_s)) {
        w->gps_good_from_s = -INFINITY;
    }
    extend_track(&w->gps, r->p_gps_local_m, vec3_level(r->gps.v_enu_mps), at_s);
    w->gps.sigma_level_m = sigma_m;
    w->gps.sigma_up_m = fmin(stated_or_usual_m(r->gps.sigma_up_m), MAX_READING);
}

static void add_attitude(witness *w, tango_quat q_local_body, double at_s) {
    const double dt_s = at_s - w->attitude_at_s;
    if (dt_s > 0) {
        const double turn_rad =
            vec3_norm(quat_log(quat_mul(quat_inverse(w->q_local_body), q_local_body)));
        /* Messages that arrive in a burst were not measured in one. */
        w->attitude_rate_radps =
            fmax(turn_rad / fmax(dt_s, 0.02), w->attitude_rate_radps * exp(-dt_s / PEAK_DECAY_S));
    }
    w->q_local_body = q_local_body;
    w->fix.yaw_rad = quat_yaw(q_local_body);
    w->attitude_at_s = at_s;
}

/* The time to integrate over since `*last_s`: zero after a gap, which is counted. */
static double integration_step_s(witness *w, double *last_s, double at_s) {
    const bool follows = witness_is_current(*last_s, at_s);
    const double dt_s = follows ? at_s - *last_s : 0;
    w->gaps += !follows;
    *last_s = at_s;
    return dt_s;
}

static void add_rate(witness *w, tango_vec3 rate_body_radps, double at_s) {
    const double rate_radps = quat_rotate(w->q_local_body, rate_body_radps).z;
    w->turned_rad +=
        (w->turn_rate_radps + rate_radps) / 2 * integration_step_s(w, &w->rate_at_s, at_s);
    w->turn_rate_radps = rate_radps;
}

static void add_force(witness *w, tango_vec3 force_body_mps2, double at_s) {
    const tango_vec3 a_mps2 =
        vec3_sub(quat_rotate(w->q_local_body, force_body_mps2), vec3(0, 0, GRAVITY_MPS2));
    const double dt_s = integration_step_s(w, &w->force_at_s, at_s);
    w->v_inertial_mps = vec3_add_scaled(w->v_inertial_mps, a_mps2, dt_s);
}

static void add_pressure(witness *w, double height_m, double at_s) {
    const double dt_s = at_s - w->pressure_at_s;
    const bool same = dt_s >= 0 && height_m == w->pressure_height_m;
    w->pressure_unchanged_s = same ? w->pressure_unchanged_s + dt_s : 0;
    w->pressure_height_m = height_m;
    w->pressure_at_s = at_s;
}

void witness_add(witness *w, const witness_reading *reading, double at_s) {
    if (!isfinite(at_s)) {
        return;
    }
    if (reading->has_gps) {
        add_gps(w, reading, at_s);
    }
    if (reading->has_position && is_sane(reading->p_local_m)) {
        add_position(w, reading, at_s);
    }
    if (reading->has_attitude && quat_is_usable(reading->q_local_body)) {
        add_attitude(w, quat_unit(reading->q_local_body), at_s);
    }
    const bool knows_up = witness_is_current(w->attitude_at_s, at_s);
    if (knows_up && reading->has_rate && is_sane(reading->rate_body_radps)) {
        add_rate(w, reading->rate_body_radps, at_s);
    }
    if (knows_up && reading->has_specific_force && is_sane(reading->specific_force_body_mps2)) {
        add_force(w, reading->specific_force_body_mps2, at_s);
    }
    if (reading->has_pressure_height && fabs(reading->pressure_height_m) <= MAX_READING) {
        add_pressure(w, reading->pressure_height_m, at_s);
    }
}
