#include "flight/supervisor/witness_span.h"

#include "flight/supervisor/heading.h"

/* Healthy errors: shares of the distance, and slow wander. */
static const double COMPASS_TOLERANCE = 0.21; /* 12 degrees */
static const double COURSE_TOLERANCE = 0.05;
static const double COURSE_NOISE_M = 2; /* the wander of GPS at both ends of the fitted track */
static const double RARE_COURSE_NOISE_M = 3.5;
static const double WANDER_M = 2.6;
static const double WANDER_S = 15; /* in which GPS and a barometer wander that far */
static const double DRIFT_MPS = 0.02;
static const double HEIGHT_SCALE_TOLERANCE = 0.06;
static const double PRESSURE_SCALE_TOLERANCE = 0.1;
static const double PRESSURE_NOISE_M = 0.4;
static const double HEIGHT_WANDER_M = 1;
static const double HEIGHT_DRIFT_MPS = 0.01;
static const double DYNAMIC_PRESSURE_S2_PER_M = 0.02; /* false height over airspeed squared */

static const double GYRO_TURN_RAD = 20 * DEGREES;
static const double GYRO_DRIFT_RADPS = 0.5 * DEGREES;
static const double COMPASS_TURN_RAD = 45 * DEGREES; /* a healthy PX4's wanders by 19 either way */

/* As a share of the distance. */
static double course_tolerance(const paired_sample *s, double noise_m) {
    return hypot(COURSE_TOLERANCE, noise_m / s->course_track_m);
}

bool span_knows_course(const paired_sample *s) {
    return course_tolerance(s, COURSE_NOISE_M) < COMPASS_TOLERANCE;
}

/* Over more track than the course was fitted to, its error outgrows all other allowances, and so
 * must cover the rare cases too. */
static double heading_error_m(const paired_sample *from, double distance_m) {
    const double near_m = fmin(distance_m, from->course_track_m);
    return near_m * fmin(course_tolerance(from, COURSE_NOISE_M), COMPASS_TOLERANCE) +
           (distance_m - near_m) *
               fmin(course_tolerance(from, RARE_COURSE_NOISE_M), COMPASS_TOLERANCE);
}

static double wander_m2(double wander_m, double drift_mps, double span_s) {
    return square(wander_m * fmin(span_s / WANDER_S, 1)) + square(drift_mps * span_s);
}

/* A tilted world turns travel in one direction into an error across it. */
static double realigned_m2(const paired_sample *from, const paired_sample *to, double across_m) {
    return square(realignment_tilt_rad(&from->realignment) * across_m) + to->realignment.moved_m2 -
           from->realignment.moved_m2;
}

/* Of the headings that the span admits, the one that fits it best. They are those known at its
 * start, since a later course has been fitted to the drift that is sought. Until there is a course,
 * they are all that the compass has shown since. */
static tango_vec3 span_heading(const paired_sample *from, const paired_sample *to,
                               compass_swing swing, tango_vec3 world_m, tango_vec3 local_m) {
    tango_vec3 heading = to->compass_heading;
    if (span_knows_course(from)) {
        heading = from->course_heading;
        /* A course from a short track may be worse than the compass. */
        const double doubt_rad = course_tolerance(from, COURSE_NOISE_M) - COURSE_TOLERANCE;
        const double compass_rad =
            clamp(angle_between_rad(heading, from->compass_heading), -doubt_rad, doubt_rad);
        swing = (compass_swing){fmin(compass_rad, 0), fmax(compass_rad, 0)};
    }
    const double best_rad = angle_between_rad(turn_by(world_m, heading), local_m);
    return vec3_rotate_z(heading, clamp(best_rad, swing.right_rad, swing.left_rad));
}

double span_displacement_mismatch(const paired_sample *from, const paired_sample *to,
                                  compass_swing swing, double limit_m) {
    const tango_vec3 world_m = vec3_sub(to->p_world_m, from->p_world_m);
    const tango_vec3 local_m = vec3_sub(to->p_local_m, from->p_local_m);
    const double gap_m =
        level_gap_m(world_m, local_m, span_heading(from, to, swing, world_m, local_m));
    const double distance_m = fmin(level_norm(world_m), level_norm(local_m));
    return gap_m /
           sqrt(square(limit_m) + square(heading_error_m(from, distance_m)) +
                realigned_m2(from, to, world_m.z) +
                wander_m2(WANDER_M, DRIFT_MPS, to->t_s - from->t_s) +
                square(SPAN_DELAY_S * level_norm(vec3_sub(to->v_local_mps, from->v_local_mps))));
}

double span_height_mismatch(const paired_sample *from, const paired_sample *to, double lower_m,
                            double higher_m) {
    const double estimated_m = to->p_world_m.z - from->p_world_m.z;
    const double climb_m = to->p_local_m.z - from->p_local_m.z;
    const double sunk_m = estimated_m - climb_m;
    if (from->by_pressure != to->by_pressure || isnan(sunk_m)) {
        return NAN;
    }
    const tango_vec3 v_from_mps = to->by_pressure ? from->v_world_mps : from->v_local_mps;
    const tango_vec3 v_to_mps = to->by_pressure ? to->v_world_mps : to->v_local_mps;
    const double pressure_error_m =
        hypot(PRESSURE_SCALE_TOLERANCE * climb_m,
              DYNAMIC_PRESSURE_S2_PER_M *
                  (square(level_norm(v_to_mps)) - square(level_norm(v_from_mps))));
    /* A height from GPS wanders, and the barometer may take the estimate's side. */
    const double by_pressure_m = estimated_m - (to->pressure_height_m - from->pressure_height_m);
    const double admitted_m =
        (sunk_m > 0 ? by_pressure_m : -by_pressure_m) + PRESSURE_NOISE_M + pressure_error_m;
    const double gap_m = fmax(fmin(fabs(sunk_m), admitted_m), 0);
    return gap_m /
           sqrt(square(sunk_m > 0 ? lower_m : higher_m) +
                square(to->by_pressure ? pressure_error_m : HEIGHT_SCALE_TOLERANCE * climb_m) +
                realigned_m2(from, to, level_norm(vec3_sub(to->p_world_m, from->p_world_m))) +
                wander_m2(HEIGHT_WANDER_M, HEIGHT_DRIFT_MPS, to->t_s - from->t_s) +
                square(SPAN_DELAY_S * (v_to_mps.z - v_from_mps.z)));
}

/* A compass may be reset, and a sampled gyro drifts, so where there are both, both must object. */
double span_turn_mismatch(const paired_sample *from, const paired_sample *to) {
    const double delay_rad = SPAN_DELAY_S * fabs(to->turn_rate_radps - from->turn_rate_radps);
    const double compass_rad = fabs(angle_between_rad(from->compass_heading, to->compass_heading));
    const double gyro_rad = to->gyro_turned_rad - from->gyro_turned_rad;
    if (isnan(gyro_rad) || from->gaps != to->gaps) {
        return compass_rad / (COMPASS_TURN_RAD + delay_rad);
    }
    const double by_gyro =
        fabs(to->turned_rad - from->turned_rad - gyro_rad) /
        sqrt(square(GYRO_TURN_RAD) + square(0.03 * gyro_rad) +
             square(GYRO_DRIFT_RADPS * (to->t_s - from->t_s)) + square(delay_rad));
    return fmin(by_gyro, compass_rad / GYRO_TURN_RAD);
}
