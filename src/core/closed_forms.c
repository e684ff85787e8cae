#include "tango/tuning.h"

#include "core/guard/manoeuvre.h"
#include "core/metric/thresholds.h"

double tango_gate_metric(size_t poses, double gate_condition) {
    const double n = (double)poses;
    return log(n * n * n / gate_condition);
}

double tango_steady_metric(size_t poses, double interval_s, double log_flow) {
    const double n = (double)poses;
    return log(n * n * n * (n * n - 1) / 12 * square(interval_s)) + log_flow;
}

double tango_steady_interval_s(size_t poses, double metric, double log_flow, double speed_mps) {
    return exp((metric - tango_steady_metric(poses, 1, log_flow)) / 2) / fabs(speed_mps);
}

double tango_floor_metric(const tango_settings *settings) {
    return settings ? floor_metric(settings, (size_t)settings->window) : (double)NAN;
}

double tango_pace_metric(const tango_settings *settings) {
    return settings ? pace_metric(settings, (size_t)settings->window) : (double)NAN;
}

double tango_pace_interval_s(const tango_settings *settings, double log_flow, double speed_mps) {
    if (!settings) {
        return (double)NAN;
    }
    return clamp(tango_steady_interval_s((size_t)settings->window, tango_pace_metric(settings),
                                         log_flow, speed_mps),
                 settings->min_interval_s, settings->max_interval_s);
}

double tango_hold_room_m(const tango_settings *settings, double speed_mps) {
    if (!settings) {
        return (double)NAN;
    }
    return settings->threshold == TANGO_THRESHOLD_FIXED
               ? orbit_reach_m(settings, turning_command_mps(settings, speed_mps))
               : dash_reach_m(settings, speed_mps) / RADIUS_SHARE;
}

double tango_dash_room_m(const tango_settings *settings, double speed_mps, double interval_s) {
    if (!settings) {
        return (double)NAN;
    }
    const double span_s = interval_s * (settings->window - 1);
    return fmax(dash_half_length_m(settings, LEAST_EFFORT * speed_mps, span_s), MIN_RADIUS_M) /
           RADIUS_SHARE;
}
