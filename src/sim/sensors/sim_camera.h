/* The simulated camera: ideal tracks, or rendered images and the tracker. */
#ifndef TANGO_SIM_SENSORS_SIM_CAMERA_H
#define TANGO_SIM_SENSORS_SIM_CAMERA_H

#include "sim/scenario/scenario.h"
#include "sim/vehicle/vehicle.h"

/* Valid until the next capture. */
typedef struct {
    const track_point *tracks;
    size_t track_count;
    grey_image image; /* no data from ideal tracks */
} camera_view;

/* An implementation puts this first in its own structure. */
typedef struct sim_camera sim_camera;
struct sim_camera {
    bool (*capture)(sim_camera *self, const vehicle_state *state, camera_view *view, fault *f);
    /* The true landmark of a feature at a pixel of the last view. False if there is none. */
    bool (*locate)(const sim_camera *self, uint64_t id, pixel at, tango_vec3 *p_world_m);
    void (*destroy)(sim_camera *self);
};

/* Null on failure. The set-up and the ground must outlive the camera. */
sim_camera *track_camera_create(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                                fault *f);

/* Without `with_tracker` its views have no tracks, for an estimator that finds its own. */
sim_camera *image_camera_create(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                                bool with_tracker, fault *f);

#endif
