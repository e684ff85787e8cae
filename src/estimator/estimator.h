/* What an estimator must do to fly in the simulator and in `tango vio`. */
#ifndef TANGO_ESTIMATOR_ESTIMATOR_H
#define TANGO_ESTIMATOR_ESTIMATOR_H

#include "base/camera.h"
#include "base/fault.h"
#include "base/imu.h"
#include "tango/control.h"

typedef struct {
    camera_model camera;
    imu_noise imu;
    double camera_rate_hz;
    double pixel_sigma_px; /* assumed */
    int window;            /* pose clones */
    int max_tracks;        /* in one frame */
    int max_persistent;
    int max_persistent_per_update;
    int max_msckf_per_update;
    /* A triangulation is rejected past any of these. */
    double max_range_m;
    double max_range_over_baseline;
    double max_condition;
    /* Otherwise the built-in estimator takes pixel_sigma_px as a first guess and learns the rest.
     */
    bool fixed_pixel_sigma;
} estimator_config;

/* The paper's settings. */
static inline estimator_config estimator_config_default(const camera_model *camera) {
    const estimator_config config = {
        *camera, imu_noise_default(), 30, 1.5, 11, 200, 50, 25, 40, 200, 300, 50000, false};
    return config;
}

typedef struct {
    double t_s;
    tango_vec3 p_world_m;
    tango_quat q_world_body;
    tango_vec3 v_world_mps;
    tango_vec3 gyro_bias_radps;
    tango_vec3 accel_bias_mps2;
} nav_state;

/* Pointers stay valid until the next call on the estimator. */
typedef struct {
    bool started; /* false: nothing below is set */
    nav_state state;
    const tango_feature *persistent; /* with sigma and quality where known; no bearings */
    const pixel *persistent_at;      /* where each was seen in this frame; NaN if it was not */
    size_t persistent_count;
    size_t triangulated; /* features newly triangulated in this frame, persistent or not */
    /* Of (rotation vector about the world's axes in rad, position in m); zero where unknown. */
    double pose_covariance[6][6];
} estimator_output;

/* An implementation puts this first in its own structure. Every time is on the IMU's clock, and
 * the samples up to one at or after a frame's time are added before that frame. */
typedef struct estimator estimator;
struct estimator {
    /* Starts from a known state, before the first frame. Without it, it starts by itself. */
    bool (*start)(estimator *self, const nav_state *state, fault *f);
    bool (*add_imu)(estimator *self, const imu_sample *sample, fault *f);
    bool (*add_tracks)(estimator *self, double t_s, const track_point *tracks, size_t count,
                       estimator_output *out, fault *f);
    /* Null unless it has an image front end of its own. */
    bool (*add_image)(estimator *self, double t_s, const grey_image *image, estimator_output *out,
                      fault *f);
    void (*destroy)(estimator *self);
};

/* The frame that the filter takes. It borrows the output's features. */
tango_frame estimator_frame(const estimator_output *out);

#endif
