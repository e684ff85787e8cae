/* What an estimator must do to fly in the simulator and in `tango vio`. */
#ifndef TANGO_ESTIMATOR_ESTIMATOR_H
#define TANGO_ESTIMATOR_ESTIMATOR_H

#include "base/aid_status.h"
#include "base/camera.h"
#include "base/estimate_health.h"
#include "base/fault.h"
#include "base/imu.h"
#include "tango/control.h"

#define OPENVINS_RANGE_M 200.0

typedef struct {
    camera_model camera;
    imu_noise imu; /* the least noise: the built-in estimator learns any more */
    double camera_rate_hz;
    double pixel_sigma_px; /* assumed */
    int window;            /* pose clones */
    int max_tracks;        /* in one frame */
    int max_persistent;
    int max_persistent_per_update;
    int max_msckf_per_update;
    /* A triangulation is rejected past any of these. */
    double max_range_m; /* 0: no limit, or OPENVINS_RANGE_M for OpenVINS, which needs one */
    double max_range_over_baseline;
    double max_condition;
    /* Otherwise the built-in estimator takes pixel_sigma_px as a first guess and learns the rest.
     */
    bool fixed_pixel_sigma;
    bool calibrate;        /* learn the camera's time shift, mounting, lens and readout in flight */
    bool needs_parallax;   /* no landmark borrows its depth from its neighbours, as in OpenVINS */
    bool omits_bearings;   /* from the output, for a law that would take their noise for parallax */
    bool fuses[AID_KINDS]; /* the samples of the other aids are passed over */
} estimator_config;

/* The paper's settings. */
estimator_config estimator_config_default(const camera_model *camera);

bool estimator_fuses_aids(const estimator_config *config);

typedef struct {
    double t_s;
    tango_vec3 p_world_m;
    tango_quat q_world_body;
    tango_vec3 v_world_mps;
    tango_vec3 gyro_bias_radps;
    tango_vec3 accel_bias_mps2;
} nav_state;

/* The sums of all changes of the output that were not motion: updates, reruns and recoveries. Take
 * the difference between two outputs, so that a frame which is dropped on the way loses nothing. */
typedef struct {
    tango_vec3 turn_world_rad; /* rotation vectors about the world's axes */
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps;
} estimate_corrections;

/* Pointers stay valid until the next call on the estimator. */
typedef struct {
    bool started; /* false: nothing below is set */
    /* At the frame's time, plus any correction that calibration has made to the time shift. */
    nav_state state;
    const tango_feature *persistent; /* with bearing, sigma and quality where known */
    const pixel *persistent_at;      /* where each was seen in this frame; NaN if it was not */
    size_t persistent_count;
    size_t triangulated; /* features newly triangulated in this frame, persistent or not */
    /* Of (rotation vector about the world's axes in rad, position in m); zero where unknown. */
    double pose_covariance[6][6];
    double velocity_covariance[3][3]; /* on the world's axes */
    estimate_corrections corrected;

    bool needs_no_parallax; /* it can replace its landmarks while it stands still */
    bool keyframe;          /* this frame entered the window */
    /* Degraded: it drifts fast, with few landmarks or many observations rejected. Lost: its
     * velocity is unknown, or the tracks have long contradicted it. */
    estimate_health health;
    unsigned resets; /* times that the estimate has jumped, as when it recovers */
    /* Chi-square tests of landmarks and tracks in this frame, and how many of them failed. */
    size_t tested, rejected;
    /* What it now works with, learnt or given. A width or a noise of zero: it does not say. */
    camera_model camera;
    imu_noise imu;
    double pixel_sigma_px;
    /* Null, or static text that says why the learnt calibration is not believed. `camera` is then
     * the given one. */
    const char *calibration_refused;

    aid_status aids[AID_KINDS];
    earth_place earth; /* at the time of `state` */
} estimator_output;

/* An implementation puts this first in its own structure. Every time is on the IMU's clock, and
 * the samples up to one at or after a frame's time are added before that frame. Later samples may
 * be added too. A frame's time includes the configured time shift, never a learnt one. */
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
    /* These two may be null. Call them through the functions below. */
    void (*set_interval)(estimator *self, double interval_s);
    void (*add_aid)(estimator *self, const aid_sample *sample);
};

/* Sets the time between keyframes, from the next frame on. Zero, the default, makes every frame a
 * keyframe. False if the estimator cannot space its frames. */
bool estimator_set_interval(estimator *e, double interval_s);

/* The sample is used with the first frame at or after its time, or with the next frame if it comes
 * late. One whose time is not finite is dropped. False if the estimator takes no aids. */
bool estimator_add_aid(estimator *e, const aid_sample *sample);

/* "healthy", "degraded" or "lost". */
const char *estimator_health_name(estimate_health health);

/* The frame that the filter takes. It borrows the output's features. */
tango_frame estimator_frame(const estimator_output *out);

#endif
