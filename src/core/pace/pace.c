#include "core/pace/pace.h"

#include "core/metric/thresholds.h"
#include "math/low_pass.h"

/* Too short an interval starves the estimator, and too long a one only costs a little accuracy. */
#define LENGTHEN_S 0.4
#define SHORTEN_S 1.0
/* The advice stands while the wanted interval stays within this factor of it. That is twice what
 * features entering and leaving do to the flow. */
#define DEAD_BAND 1.05
/* How far the view may pan within the window. Two thirds of an 80 degree view's tracks outlive it.
 */
#define MOST_PAN_RAD 0.45

/* A lower command warns of slowing a lag ahead. It counts only down to half of the vehicle's speed,
 * since a caller that is not in charge may pass any command. */
static double coming_speed_mps(const parallax_input *in) {
    const double speed_mps = parallax_speed_mps(in->v_mps);
    return clamp(parallax_speed_mps(in->nominal_mps), speed_mps / 2, speed_mps);
}

/* Where frames are the only poses, half of max_age is left for their delay and for rounding up to
 * the camera's period. */
static double longest_s(const tango_settings *settings, const checked_window *w) {
    return w->fed_poses ? settings->max_interval_s
                        : fmin(settings->max_interval_s, settings->max_age_s / 2);
}

void tango_pace_update(pace_memory *memory, const tango_settings *settings, const parallax *p,
                       const checked_window *w, const parallax_input *in) {
    const double by_parallax_s = tango_steady_interval_s(p->poses, pace_metric(settings, p->poses),
                                                         p->log_flow, coming_speed_mps(in));
    const double pan_radps = fabs(p->yaw_rate_radps) * p->sideways;
    const double by_pan_s = MOST_PAN_RAD / (pan_radps * (double)(p->poses - 1));
    /* The cap is past the limit, so that the smoothed value reaches the limit in finite time. */
    const double wanted_s =
        clamp(fmin(by_parallax_s, by_pan_s), 1e-6, 1.25 * settings->max_interval_s);
    if (memory->smoothed_s == 0) {
        memory->smoothed_s = memory->held_s = wanted_s;
    }
    /* On a logarithmic scale, where the metric is. */
    const double time_constant_s = wanted_s > memory->smoothed_s ? LENGTHEN_S : SHORTEN_S;
    memory->smoothed_s *=
        exp(low_pass(0, log(wanted_s / memory->smoothed_s), in->dt_s, time_constant_s));
    memory->held_s =
        clamp(memory->held_s, memory->smoothed_s / DEAD_BAND, memory->smoothed_s * DEAD_BAND);
    memory->advised_s = clamp(memory->held_s, settings->min_interval_s, longest_s(settings, w));
}

double tango_pace_needed_s(const tango_settings *settings, const parallax *p, double speed_mps) {
    return tango_steady_interval_s(p->poses, floor_metric(settings, p->poses), p->log_flow,
                                   speed_mps);
}
