/* The spacing of the estimator's frames that gives a steady flight its parallax. */
#ifndef TANGO_ANALYSIS_TUNE_SPACING_H
#define TANGO_ANALYSIS_TUNE_SPACING_H

#include "analysis/tune/scene_view.h"
#include "tango/settings.h"

typedef struct {
    double interval_s;         /* that the pace settles on, in whole frames of the camera */
    double track_frequency_hz; /* at which OpenVINS keeps just those frames */
    double slowest_mps;        /* below this not even the longest interval passes the gates */
    double dash_radius_m;      /* that a hold takes, with frames at the longest interval */
} spacing_outlook;

spacing_outlook spacing_assess(const scene_view *view, const tango_settings *settings,
                               double climb_rad, double distance_m, double speed_mps);

#endif
