/* The answers of `tango tune`, as text and as JSON. */
#ifndef TANGO_CLI_TUNE_PRINT_H
#define TANGO_CLI_TUNE_PRINT_H

#include "analysis/tune/legs.h"
#include "tango/settings.h"

typedef struct {
    tango_settings settings; /* min_metric is the threshold to answer for */
    bool from_gate;          /* it was derived, not given */
    scene_view view;
    double level_speed_per_m; /* of distance to the scene, that the threshold needs */
    double camera_rate_hz;
    double distance_m; /* to the scene: the height, if that is the ground */
    double speed_mps;
    mission mission; /* may be empty */
} tune_case;

void tune_print_text(const tune_case *c);
void tune_print_json(const tune_case *c);

#endif
