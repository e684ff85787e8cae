/* A Kalman filter for each axis, of which the two level ones share their covariance. The gates and
 * times are between ArduPilot's and PX4's. */
#include "sim/vehicle/navigator.h"

#include "base/imu.h"
#include "math/low_pass.h"

enum { POSITION, VELOCITY, BIAS };

static const double ACCEL_NOISE = 0.1; /* m/s^2/sqrt(Hz) */
static const double BIAS_WALK = 0.03;  /* m/s^3/sqrt(Hz); it stands for errors of tilt too */
static const double ACCEL_SMOOTHING_S = 0.1;
static const double PRESSURE_SIGMA_M = 1;
static const double LEAST_SIGMA_M = 0.1;
static const double LEAST_SIGMA_MPS = 0.1;
static const double GPS_DELAY_S = 0.15;
static const double GPS_WORST_SIGMA_M = 5;
static const double GPS_SETTLING_S = 5; /* after a poor fix, before it is trusted again */
static const double GATE_SIGMAS = 5;
static const double SOURCE_TIMEOUT_S = 0.5;
static const double RESET_AFTER_S = 5; /* of a position that the gate refuses */
static const double LOST_AFTER_S = 10;

/* What a source says, carried on to the present. */
typedef struct {
    navigator_source source;
    tango_vec3 p_m, v_mps;
    double sigma_m, sigma_mps;
} source_report;

navigator navigator_make(tango_vec3 p_local_m, tango_vec3 v_local_mps, navigator_source selected) {
    const axis_covariance first = {{{0.01, 0, 0}, {0, 0.01, 0}, {0, 0, 0.04}}};
    return (navigator){.p_local_m = p_local_m,
                       .v_local_mps = v_local_mps,
                       .level = first,
                       .up = first,
                       .selected = selected,
                       .position_agreed_at_s = -INFINITY,
                       .start_m = p_local_m,
                       .gps_poor_at_s = -INFINITY};
}

static void grow(axis_covariance *c, double dt_s) {
    for (int j = 0; j < 3; j++) {
        c->m[POSITION][j] += dt_s * c->m[VELOCITY][j];
        c->m[VELOCITY][j] -= dt_s * c->m[BIAS][j];
    }
    for (int i = 0; i < 3; i++) {
        c->m[i][POSITION] += dt_s * c->m[i][VELOCITY];
        c->m[i][VELOCITY] -= dt_s * c->m[i][BIAS];
    }
    c->m[VELOCITY][VELOCITY] += dt_s * square(ACCEL_NOISE);
    c->m[BIAS][BIAS] += dt_s * square(BIAS_WALK);
}

/* The innovation must be zero on the axes that `c` is not for. */
static void correct(navigator *n, axis_covariance *c, int state, tango_vec3 innovation,
                    double sigma) {
    const axis_covariance before = *c;
    const double variance = before.m[state][state] + square(sigma);
    tango_vec3 *const states[3] = {&n->p_local_m, &n->v_local_mps, &n->bias_mps2};
    for (int i = 0; i < 3; i++) {
        const double gain = before.m[i][state] / variance;
        *states[i] = vec3_add_scaled(*states[i], innovation, gain);
        for (int j = 0; j < 3; j++) {
            c->m[i][j] -= gain * before.m[state][j];
        }
    }
}

static bool correct_if_likely(navigator *n, axis_covariance *c, int state, tango_vec3 innovation,
                              double sigma) {
    const bool likely =
        vec3_norm(innovation) <= GATE_SIGMAS * sqrt(c->m[state][state] + square(sigma));
    if (likely) {
        correct(n, c, state, innovation, sigma);
    }
    return likely;
}

static void stand_still(navigator *n) {
    correct(n, &n->level, VELOCITY, vec3_scale(vec3_level(n->v_local_mps), -1), LEAST_SIGMA_MPS);
    correct(n, &n->up, VELOCITY, vec3(0, 0, -n->v_local_mps.z), LEAST_SIGMA_MPS);
    n->corrected_at_s = n->t_s;
}

void navigator_predict(navigator *n, double t_s, tango_vec3 specific_force_mps2, bool parked) {
    const double dt_s = t_s - n->t_s;
    const tango_vec3 a_mps2 =
        vec3_sub(specific_force_mps2, vec3_add(n->bias_mps2, vec3(0, 0, GRAVITY_MPS2)));
    n->t_s = t_s;
    n->parked = parked;
    n->p_local_m = vec3_add_scaled(n->p_local_m, n->v_local_mps, dt_s);
    n->v_local_mps = vec3_add_scaled(n->v_local_mps, a_mps2, dt_s);
    n->a_smooth_mps2 = vec3_lerp(n->a_smooth_mps2, a_mps2, low_pass(0, 1, dt_s, ACCEL_SMOOTHING_S));
    grow(&n->level, dt_s);
    grow(&n->up, dt_s);
    if (parked) {
        stand_still(n);
    }
    n->gps_trusted &= t_s - n->gps_heard_at_s <= SOURCE_TIMEOUT_S;
    if (t_s - n->source_heard_at_s > SOURCE_TIMEOUT_S) {
        n->source = POSITION_FROM_NONE;
    }
}

static void reset_to(navigator *n, const source_report *report) {
    const tango_vec3 shift_m = vec3_level(vec3_sub(report->p_m, n->p_local_m));
    n->p_local_m = vec3_add(n->p_local_m, shift_m);
    n->shifted_m = vec3_add(n->shifted_m, shift_m);
    n->v_local_mps = vec3(report->v_mps.x, report->v_mps.y, n->v_local_mps.z);
    n->level = (axis_covariance){{{square(report->sigma_m), 0, 0},
                                  {0, square(report->sigma_mps), 0},
                                  {0, 0, n->level.m[BIAS][BIAS]}}};
    n->has_had_position = true;
    n->position_agreed_at_s = n->corrected_at_s = n->t_s;
}

static void fuse(navigator *n, source_report report, double age_s) {
    const tango_vec3 v_then_mps = report.v_mps;
    report.v_mps = vec3_add_scaled(v_then_mps, n->a_smooth_mps2, age_s);
    report.p_m = vec3_add_scaled(report.p_m, vec3_lerp(v_then_mps, report.v_mps, 0.5), age_s);
    report.sigma_m = fmax(report.sigma_m, LEAST_SIGMA_M);
    report.sigma_mps = fmax(report.sigma_mps, LEAST_SIGMA_MPS);
    n->source = report.source;
    n->source_heard_at_s = n->t_s;
    if (n->t_s - n->position_agreed_at_s > RESET_AFTER_S) {
        reset_to(n, &report);
        return;
    }
    const tango_vec3 faster_mps = vec3_sub(report.v_mps, n->v_local_mps);
    correct_if_likely(n, &n->up, VELOCITY, vec3(0, 0, faster_mps.z), 2 * report.sigma_mps);
    if (correct_if_likely(n, &n->level, VELOCITY, vec3_level(faster_mps), report.sigma_mps)) {
        n->corrected_at_s = n->t_s;
    }
    const tango_vec3 further_m = vec3_level(vec3_sub(report.p_m, n->p_local_m));
    if (correct_if_likely(n, &n->level, POSITION, further_m, report.sigma_m)) {
        n->position_agreed_at_s = n->corrected_at_s = n->t_s;
    }
}

/* The barometer's zero is the mean of its readings before the take-off. */
static void add_pressure_height(navigator *n, double height_m) {
    if (n->pressure_count == 0 || n->parked) {
        const double zero_m = height_m - n->p_local_m.z;
        n->pressure_zero_m += (zero_m - n->pressure_zero_m) / ++n->pressure_count;
    }
    const double higher_m = height_m - n->pressure_zero_m - n->p_local_m.z;
    correct(n, &n->up, POSITION, vec3(0, 0, higher_m), PRESSURE_SIGMA_M);
}

void navigator_look_back(const navigator *n, double ago_s, tango_vec3 *p_local_m,
                         tango_vec3 *v_local_mps) {
    *v_local_mps = vec3_add_scaled(n->v_local_mps, n->a_smooth_mps2, -ago_s);
    *p_local_m =
        vec3_add_scaled(n->p_local_m, vec3_lerp(n->v_local_mps, *v_local_mps, 0.5), -ago_s);
}

tango_vec3 navigator_locate(const navigator *n, geo_point place) {
    return vec3_add(n->start_m, geo_to_world(n->origin, place));
}

static void add_fix(navigator *n, const gps_fix *fix) {
    if (!fix->has_fix || fix->sigma_level_m > GPS_WORST_SIGMA_M) {
        n->gps_poor_at_s = n->t_s;
    }
    n->gps_heard_at_s = n->t_s;
    n->gps_trusted = n->t_s - n->gps_poor_at_s > GPS_SETTLING_S;
    if (!n->gps_trusted) {
        return;
    }
    if (!n->has_origin) {
        n->has_origin = true;
        n->origin = fix->place;
        n->start_m = vec3_add_scaled(n->p_local_m, n->v_local_mps, -GPS_DELAY_S);
    }
    if (n->selected != POSITION_FROM_ODOMETRY) {
        fuse(n,
             (source_report){POSITION_FROM_GPS, navigator_locate(n, fix->place), fix->v_enu_mps,
                             fix->sigma_level_m, fix->sigma_speed_mps},
             GPS_DELAY_S);
    }
}

void navigator_add_aid(navigator *n, const aid_sample *sample) {
    if (sample->kind == AID_BAROMETER) {
        add_pressure_height(n, sample->height_m);
    } else if (sample->kind == AID_GPS) {
        add_fix(n, &sample->gps);
    }
}

void navigator_add_odometry(navigator *n, const odometry_sample *odometry) {
    const bool has_reset = odometry->resets != n->odometry_resets;
    n->odometry_resets = odometry->resets;
    if (n->selected == POSITION_FROM_GPS || (n->selected == POSITION_FROM_NONE && n->gps_trusted)) {
        return;
    }
    if (has_reset) {
        n->position_agreed_at_s = -INFINITY;
    }
    const estimate_covariance *c = &odometry->covariance;
    const tango_pose *pose = &odometry->pose;
    fuse(n,
         (source_report){POSITION_FROM_ODOMETRY, pose->p_world_m,
                         quat_rotate(pose->q_world_body, pose->v_body_mps),
                         sqrt((c->pose[3][3] + c->pose[4][4]) / 2),
                         sqrt((c->velocity[0][0] + c->velocity[1][1]) / 2)},
         n->t_s - odometry->at_s);
}

void navigator_select(navigator *n, navigator_source source) {
    if (n->selected != POSITION_FROM_NONE && source != n->selected) {
        n->selected = source;
        n->position_agreed_at_s = -INFINITY;
    }
}

bool navigator_is_lost(const navigator *n) { return n->t_s - n->corrected_at_s > LOST_AFTER_S; }

bool navigator_has_position(const navigator *n) {
    return n->has_had_position && !navigator_is_lost(n);
}
