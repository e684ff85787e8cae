/* The simulated camera: ideal tracks, or rendered images. */
#ifndef TANGO_SIM_SENSORS_SIM_CAMERA_H
#define TANGO_SIM_SENSORS_SIM_CAMERA_H

#include "sim/render/renderer.h"
#include "sim/sensors/camera_setup.h"
#include "sim/vehicle/vehicle.h"

/* Valid until the next capture. */
typedef struct {
    const track_point *tracks; /* none with an image, until a tracker has seen it */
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
sim_camera *image_camera_create(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                                fault *f);

/* The renderer that the image camera draws with. */
renderer *image_camera_scene(const scenario_camera *setup, const terrain *ground, uint64_t seed,
                             fault *f);

#endif
