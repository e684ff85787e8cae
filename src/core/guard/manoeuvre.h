/* What braking, turning and dashing take, for a vehicle that follows its command after a lag.
 * Distances are those of its lead point (guard_step.h). docs/method.md explains the constants. */
#ifndef TANGO_CORE_GUARD_MANOEUVRE_H
#define TANGO_CORE_GUARD_MANOEUVRE_H

#include "math/vec3.h"
#include "tango/settings.h"

/* Plans use a share of each limit and leave the rest for correcting errors. */
#define BRAKE_SHARE 0.85
#define TURN_SHARE 0.9
#define RADIUS_SHARE 0.9
/* A hold's first dash is this many times as fast as the speed that just passes the gates. */
#define LEAST_EFFORT 1.1
/* Half a dash, over the baseline of steady flight. With 0.5 the dash would just equal it. */
#define REACH_PER_BASELINE 0.55
/* A derived radius is never so tight that a gust reaches it. */
#define MIN_RADIUS_M 1.0

typedef struct {
    double decel_mps2;
    double settle_s; /* the last stretch decays with this time constant, which stops chatter */
} brake;

/* The lead point has no lag of its own, so the last stretch allows only for a step and for the
 * delay that a first-order model leaves out, which is about 0.3 lags in a multicopter. */
static inline brake brake_across(const tango_settings *settings) {
    return (brake){BRAKE_SHARE * settings->max_accel_mps2,
                   0.3 * settings->vehicle_lag_s + 1 / settings->rate_hz};
}

/* Gentler, because a floor is closed on the measured velocity and must not be overshot: with a time
 * constant of more than a lag, the vehicle's own delay cannot make it ring. */
static inline brake brake_vertical(const tango_settings *settings) {
    return (brake){0.7 * settings->max_accel_z_mps2,
                   1.5 * settings->vehicle_lag_s + 1 / settings->rate_hz};
}

/* The distance to a stop, over the speed. */
static inline double brake_span_s(brake b, double speed_mps) {
    return speed_mps / (2 * b.decel_mps2) + b.settle_s;
}

/* The speed from which it stops within a distance. */
static inline double brake_speed_mps(brake b, double distance_m) {
    const double knee_mps = b.decel_mps2 * b.settle_s;
    return distance_m > 0 ? sqrt(2 * b.decel_mps2 * distance_m + square(knee_mps)) - knee_mps : 0;
}

static inline double turn_accel_mps2(const tango_settings *settings) {
    return TURN_SHARE * settings->max_accel_mps2;
}

/* The lag shortens a rotating command. This one holds the speed in the tightest turn. */
static inline double turning_command_mps(const tango_settings *settings, double speed_mps) {
    const double lead_mps = settings->vehicle_lag_s * turn_accel_mps2(settings);
    return sqrt(speed_mps * (speed_mps + sqrt(square(speed_mps) + 4 * square(lead_mps))) / 2);
}

static inline double orbit_radius_m(const tango_settings *settings, double command_mps) {
    return square(command_mps) / turn_accel_mps2(settings);
}

/* The orbit, and the distance to brake out of it. */
static inline double orbit_reach_m(const tango_settings *settings, double command_mps) {
    return hypot(orbit_radius_m(settings, command_mps),
                 command_mps * brake_span_s(brake_across(settings), command_mps)) /
           RADIUS_SHARE;
}

/* A command that ramps up and straight down again must peak this high for the vehicle to touch
 * a speed. On the way down the vehicle peaks where it meets the command, which for a long ramp is
 * ln 2 x accel x lag below the top; 0.55 in place of ln 2 fits the ramps of 1 to 2 lags in use. */
static inline double dash_command_mps(const tango_settings *settings, double speed_mps) {
    return speed_mps + fmin(speed_mps, 0.55 * settings->max_accel_mps2 * settings->vehicle_lag_s);
}

/* Half the length of that dash. */
static inline double dash_reach_m(const tango_settings *settings, double speed_mps) {
    const double peak_mps = dash_command_mps(settings, speed_mps);
    const double ramp_s = peak_mps / (2 * settings->max_accel_mps2);
    return peak_mps * (ramp_s + brake_span_s(brake_across(settings), peak_mps)) / 2;
}

/* A short window needs only the run-up to the speed. A long one needs the baseline that this speed
 * gives over the window's span. */
static inline double dash_half_length_m(const tango_settings *settings, double speed_mps,
                                        double span_s) {
    return fmax(dash_reach_m(settings, speed_mps), REACH_PER_BASELINE * speed_mps * span_s);
}

#endif
