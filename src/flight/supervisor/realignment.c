#include "flight/supervisor/realignment.h"

#include "flight/supervisor/heading.h"

/* Some three standard deviations of the rough rig's, before its first turn. */
static const double HIDDEN_TILT_RAD = 1.7 * DEGREES;
static const double LASTING_TILT_RAD = 0.85 * DEGREES;
static const double STRAIGHT_RAD = 6 * DEGREES; /* a heading that wavers so much shows nothing */
static const double REVEALING_TURN_RAD = 40 * DEGREES;
static const double SETTLING_S = 0.5;
/* Further out, a correction is a jump in any case. */
static const double MAX_LEVER_M = 200;

/* Likewise three standard deviations. */
static const double CLIMB_SCALE_ERROR = 0.025;
static const double STEADY_CLIMB_MPS = 0.4;
static const double RESCALING_S = 2;

static void follow_turn(realignment_tracker *r, tango_vec3 p_world_m, double turned_rad,
                        double dt_s) {
    r->least_turned_rad = fmin(r->least_turned_rad, turned_rad);
    r->most_turned_rad = fmax(r->most_turned_rad, turned_rad);
    const double turn_rad = fmax(r->most_turned_rad - r->least_turned_rad - STRAIGHT_RAD, 0);
    const double due = 1 - exp(-turn_rad / REVEALING_TURN_RAD) - r->so_far.revealed;
    const double share = due * (1 - exp(-dt_s / SETTLING_S));
    const double lever_m = fmin(vec3_distance(p_world_m, r->p_first_m), MAX_LEVER_M);
    r->so_far.revealed += share;
    r->so_far.moved_m2 += share * square(HIDDEN_TILT_RAD * lever_m);
}

static void follow_climb(realignment_tracker *r, double height_m, double climb_mps, double dt_s) {
    if (fabs(climb_mps - r->leg_climb_mps) > STEADY_CLIMB_MPS) {
        r->rescaling_m2 +=
            square(CLIMB_SCALE_ERROR * fmin(fabs(height_m - r->leg_start_m), MAX_LEVER_M));
        r->leg_start_m = height_m;
        r->leg_climb_mps = climb_mps;
    }
    const double allowed_m2 = r->rescaling_m2 * (1 - exp(-dt_s / RESCALING_S));
    r->rescaling_m2 -= allowed_m2;
    r->so_far.moved_m2 += allowed_m2;
}

void realignment_add(realignment_tracker *r, tango_vec3 p_world_m, double turned_rad,
                     double climb_mps, double dt_s) {
    if (!r->started) {
        *r = (realignment_tracker){.started = true,
                                   .p_first_m = p_world_m,
                                   .least_turned_rad = turned_rad,
                                   .most_turned_rad = turned_rad,
                                   .leg_start_m = p_world_m.z,
                                   .leg_climb_mps = climb_mps};
    }
    follow_turn(r, p_world_m, turned_rad, fmax(dt_s, 0));
    follow_climb(r, p_world_m.z, climb_mps, fmax(dt_s, 0));
}

double realignment_tilt_rad(const realignment *r) {
    return sqrt((1 - r->revealed) * square(HIDDEN_TILT_RAD) +
                r->revealed * square(LASTING_TILT_RAD));
}
