/* The parallax that a camera gets from a flat scene, with features spread evenly over its image.
 * The scene is the ground, or else a surface at a fixed distance that faces the camera. */
#ifndef TANGO_ANALYSIS_TUNE_SCENE_VIEW_H
#define TANGO_ANALYSIS_TUNE_SCENE_VIEW_H

#include "base/camera.h"
#include "base/fault.h"

enum { VIEW_COLUMNS = 40, VIEW_ROWS = 30 };

typedef struct {
    tango_vec3 rays_body[VIEW_COLUMNS * VIEW_ROWS]; /* unit; those that meet the scene */
    size_t count;
    tango_vec3 toward_body; /* unit, square to the scene */
    tango_vec3 along_body;  /* unit and level: the direction of flight */
    double distance_m;      /* NaN for the ground, whose distance is the vehicle's height */
    size_t poses;
    double interval_s;
} scene_view;

/* With distance_m NaN the vehicle flies forward over the ground. Otherwise it flies along the
 * surface. Fails if the camera does not see the ground. */
bool scene_view_make(scene_view *view, const camera_model *camera, double distance_m, int window,
                     double rate_hz, fault *f);

static inline bool scene_view_is_ground(const scene_view *view) { return !(view->distance_m > 0); }

/* The distance to the scene from a height above the ground. */
double scene_view_distance_m(const scene_view *view, double height_m);

/* As tango_steady_metric takes it, from a distance of 1 m. climb_rad is the angle of the flight
 * above level. */
double scene_view_log_flow(const scene_view *view, double climb_rad);

/* The speed per metre of distance at which steady flight has this metric. */
double scene_view_speed_per_m(const scene_view *view, double climb_rad, double metric);

/* The distance from which half of the features lie beyond a range. */
double scene_view_distance_for_range_m(const scene_view *view, double range_m);

#endif
