#include "analysis/tune/spacing.h"

#include <math.h>

#include "tango/tuning.h"

spacing_outlook spacing_assess(const scene_view *view, const tango_settings *settings,
                               double climb_rad, double distance_m, double speed_mps) {
    const double log_flow = scene_view_log_flow(view, climb_rad) - 2 * log(fmax(distance_m, 0.01));
    const double advised_s = tango_pace_interval_s(settings, log_flow, speed_mps);
    const double frames = fmax(1, ceil(advised_s / view->interval_s - 1e-6));
    const double longest_s = fmax(settings->max_interval_s, view->interval_s);
    const double slowest_mps =
        tango_steady_interval_s(view->poses, tango_floor_metric(settings), log_flow, 1) / longest_s;
    /* OpenVINS drops an image that comes sooner than 1 / track_frequency after the last that it
     * took. Half a frame of margin keeps jitter from dropping the one that is wanted. */
    return (spacing_outlook){frames * view->interval_s, 1 / ((frames - 0.5) * view->interval_s),
                             slowest_mps, tango_dash_room_m(settings, slowest_mps, longest_s)};
}
