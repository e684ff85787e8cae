#include "flight/supervisor/witness_inertial.h"

#include "base/array.h"
#include "math/low_pass.h"

/* A large difference of tilt fails quickly, and a small one if it lasts. */
static const struct {
    double angle_rad, lasting_s;
} TILT_LIMITS[] = {{12 * DEGREES, 0.4}, {6 * DEGREES, 3}};
static const double CLEAR_LEAN_RAD = 7 * DEGREES;
static const double CLEAR_LEAN_S = 0.5;

static const double GYRO_TURN_RAD = 20 * DEGREES;
static const double COMPASS_TURN_RAD = 45 * DEGREES; /* a healthy PX4's swings by 19 either way */
static const double TURN_MEMORY_S = 40; /* so a gyro may drift by 0.5 degrees a second */

static const double VELOCITY_CHANGE_MPS = 1.6;
static const double QUICK_S = 0.3;
static const double SLOW_S = 1.6;

static void compare_tilt(witness_inertial *c, const witness *w, const witness_step *step,
                         inertial_verdict *verdict) {
    const double dt_s = fmin(step->dt_s, TILT_LIMITS[0].lasting_s / 2);
    const tango_vec3 up = vec3(0, 0, 1);
    const tango_vec3 up_estimated = quat_unrotate(step->q_world_body, up);
    const tango_vec3 up_witnessed = quat_unrotate(w->q_local_body, up);
    const double apart_rad = acos(clamp(vec3_dot(up_estimated, up_witnessed), -1, 1));
    const double delay_rad =
        w->attitude_rate_radps * (WITNESS_DELAY_S + fabs(step->at_s - w->attitude_at_s));
    for (size_t i = 0; i < COUNT_OF(TILT_LIMITS); i++) {
        const bool over = apart_rad > TILT_LIMITS[i].angle_rad + delay_rad;
        c->tilted_s[i] = clamp(c->tilted_s[i] + (over ? dt_s : -dt_s), 0, TILT_LIMITS[i].lasting_s);
        verdict->tilt_differs = verdict->tilt_differs || c->tilted_s[i] >= TILT_LIMITS[i].lasting_s;
    }
    const double lean_rad = acos(clamp(up_witnessed.z, -1, 1));
    const bool alike = lean_rad > CLEAR_LEAN_RAD && apart_rad < MOUNTING_AGREES_RAD * lean_rad;
    c->leant_alike_s = alike ? c->leant_alike_s + dt_s : 0;
    verdict->leans_alike = c->leant_alike_s >= CLEAR_LEAN_S;
}

/* A compass may be reset, and a sampled gyro drifts, so where there are both, both must object. */
static double compare_turn(witness_inertial *c, const witness *w, unsigned aided,
                           const witness_step *step) {
    const double kept = TURN_MEMORY_S / (TURN_MEMORY_S + step->dt_s);
    const bool has_gyro = witness_is_current(w->rate_at_s, step->at_s);
    const double gyro_turned_rad = w->turned_rad + w->turn_rate_radps * (step->at_s - w->rate_at_s);
    /* Whole turns made in a gap do not show in the attitudes at its ends. */
    c->gyro_excess_rad =
        has_gyro && c->has_gyro
            ? kept * c->gyro_excess_rad +
                  wrap_angle(step->turned_rad - (gyro_turned_rad - c->gyro_turned_rad))
            : 0;
    c->has_gyro = has_gyro;
    c->gyro_turned_rad = gyro_turned_rad;

    const bool has_compass = !isnan(step->heading_rad) && !(aided & AIDED_HEADING);
    c->compass_excess_rad =
        has_compass && c->has_compass
            ? kept * c->compass_excess_rad + wrap_angle(c->heading_rad - step->heading_rad)
            : 0;
    c->has_compass = has_compass;
    c->heading_rad = step->heading_rad;

    const double delay_rad = 2 * WITNESS_DELAY_S * fabs(w->turn_rate_radps);
    const double by_gyro = fabs(c->gyro_excess_rad) / hypot(GYRO_TURN_RAD, delay_rad);
    const double compass_rad = fabs(c->compass_excess_rad);
    if (!has_gyro) {
        return compass_rad / (COMPASS_TURN_RAD + delay_rad);
    }
    return has_compass ? fmin(by_gyro, compass_rad / GYRO_TURN_RAD) : by_gyro;
}

/* Only changes go in, so the band is kept relative to the present velocity. */
static tango_vec3 band_add(velocity_band *band, tango_vec3 gain_mps, double dt_s) {
    band->quick_mps =
        vec3_scale(vec3_sub(band->quick_mps, gain_mps), low_pass(1, 0, dt_s, QUICK_S));
    band->slow_mps = vec3_scale(vec3_sub(band->slow_mps, gain_mps), low_pass(1, 0, dt_s, SLOW_S));
    return vec3_sub(band->quick_mps, band->slow_mps);
}

static double compare_acceleration(witness_inertial *c, const witness *w,
                                   const witness_step *step) {
    const bool has_force = witness_is_current(w->force_at_s, step->at_s) &&
                           !isnan(step->heading_rad) && witness_is_current(0, step->dt_s);
    const bool follows = has_force && c->has_force;
    const tango_vec3 measured_gain_mps = vec3_sub(w->v_inertial_mps, c->v_inertial_mps);
    c->has_force = has_force;
    c->v_inertial_mps = w->v_inertial_mps;
    if (!follows) {
        c->estimated = c->measured = (velocity_band){0};
        return 0;
    }
    const tango_vec3 estimated_gain_mps =
        vec3_rotate_z(vec3_sub(step->v_world_mps, step->v_before_world_mps), step->heading_rad);
    const tango_vec3 estimated_mps = band_add(&c->estimated, estimated_gain_mps, step->dt_s);
    const tango_vec3 measured_mps = band_add(&c->measured, measured_gain_mps, step->dt_s);
    const double accel_mps2 = vec3_norm(c->measured.quick_mps) / QUICK_S;
    return vec3_distance(estimated_mps, measured_mps) /
           hypot(VELOCITY_CHANGE_MPS,
                 2 * WITNESS_DELAY_S * fmax(accel_mps2, vec3_norm(measured_mps)));
}

inertial_verdict witness_inertial_add(witness_inertial *c, const witness *w, unsigned aided,
                                      const witness_step *step) {
    if (c->gaps != w->gaps) {
        c->gaps = w->gaps;
        c->has_gyro = c->has_force = false;
    }
    inertial_verdict verdict = {.turn = compare_turn(c, w, aided, step),
                                .acceleration = compare_acceleration(c, w, step)};
    if (!isnan(step->heading_rad)) {
        compare_tilt(c, w, step, &verdict);
    }
    return verdict;
}

void witness_inertial_forget_past(witness_inertial *c) {
    c->has_gyro = c->has_compass = c->has_force = false;
}
