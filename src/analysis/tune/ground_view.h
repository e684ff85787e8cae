/* The parallax that a camera gets from flat ground, with features spread evenly over its image. */
#ifndef TANGO_ANALYSIS_TUNE_GROUND_VIEW_H
#define TANGO_ANALYSIS_TUNE_GROUND_VIEW_H

#include "base/camera.h"
#include "base/fault.h"

enum { VIEW_COLUMNS = 40, VIEW_ROWS = 30 };

typedef struct {
    tango_vec3 rays_body[VIEW_COLUMNS * VIEW_ROWS]; /* unit; those that meet the ground */
    size_t count;
    size_t poses;
    double interval_s;
} ground_view;

/* The camera faces forward, pitched down by pitch_deg, with the top of its image ahead or up. */
bool ground_view_make(ground_view *view, const camera_model *lens, double pitch_deg, int window,
                      double rate_hz, fault *f);

/* As tango_steady_metric takes it, from a height of 1 m. climb_rad is the angle of the flight above
 * level. */
double ground_view_log_flow(const ground_view *view, double climb_rad);

/* The speed per metre of height at which steady flight has this metric. */
double ground_view_speed_per_m(const ground_view *view, double climb_rad, double metric);

/* The height from which half of the features lie beyond a range. */
double ground_view_height_for_range_m(const ground_view *view, double range_m);

#endif
