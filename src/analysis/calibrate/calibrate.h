/* Calibrates a camera against an IMU from a recording of any still scene, with no target. */
#ifndef TANGO_ANALYSIS_CALIBRATE_CALIBRATE_H
#define TANGO_ANALYSIS_CALIBRATE_CALIBRATE_H

#include "analysis/calibrate/adjustment.h"

typedef struct {
    double fov_rad;          /* horizontal, and rough */
    int width_px, height_px; /* may be zero if the recording has images */
} calibrate_options;

typedef struct {
    adjustment_result fit;
    double from_s, to_s; /* the part that was used, counted from the recording's first frame */
} calibrate_result;

/* Fails, and says why, rather than give a result that is unfit to fly on. */
bool calibrate_recording(const recording *source, const calibrate_options *options,
                         calibrate_result *result, fault *f);

#endif
