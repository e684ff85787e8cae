/* The closed forms behind guard, for planning a flight. docs/method.md derives them. */
#ifndef TANGO_TUNING_H
#define TANGO_TUNING_H

#include "tango/settings.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The metric from which an estimator with this condition gate accepts a triangulation. */
TANGO_API double tango_gate_metric(size_t poses, double gate_condition);

/* The metric of steady flight at 1 m/s; at speed s it is 2 log s more. log_flow is the mean over
 * the features of log(sin^2(angle between the motion and the bearing) / range^2). */
TANGO_API double tango_steady_metric(size_t poses, double interval_s, double log_flow);

/* The least metric that passes both gate_condition and gate_baseline, over settings->window poses.
 * This and the next two are NaN for null settings. */
TANGO_API double tango_floor_metric(const tango_settings *settings);

/* The metric that the pace aims for, which is above any threshold that guard moves for. */
TANGO_API double tango_pace_metric(const tango_settings *settings);

/* The interval that the pace settles on in steady flight, between min_interval and max_interval,
 * whether or not it is on. */
TANGO_API double tango_pace_interval_s(const tango_settings *settings, double log_flow,
                                       double speed_mps);

/* The interval at which steady flight reaches a metric. Infinite at rest. */
TANGO_API double tango_steady_interval_s(size_t poses, double metric, double log_flow,
                                         double speed_mps);

/* The radius that guard takes, with these settings, to reach a speed while it holds: for dashes
 * with the adaptive threshold, for an orbit with a fixed one. NaN for null settings. */
TANGO_API double tango_hold_room_m(const tango_settings *settings, double speed_mps);

/* The hold radius in which the adaptive threshold's dashes pass the gates, when the frames lie
 * interval_s apart and steady flight would pass them at speed_mps. NaN for null settings. */
TANGO_API double tango_dash_room_m(const tango_settings *settings, double speed_mps,
                                   double interval_s);

#ifdef __cplusplus
}
#endif
#endif
