/* The unknowns of the bundle adjustment, shared by the files that make its terms. */
#ifndef TANGO_ANALYSIS_CALIBRATE_ADJUSTMENT_STATE_H
#define TANGO_ANALYSIS_CALIBRATE_ADJUSTMENT_STATE_H

#include "analysis/calibrate/arrow_system.h"
#include "analysis/calibrate/footage.h"
#include "analysis/calibrate/imu_span.h"

/* The errors of one keyframe. Rotations are about the world's axes. */
enum {
    KEYFRAME_TURN = 0,
    KEYFRAME_POSITION = 3,
    KEYFRAME_JITTER = 6,
    KEYFRAME_VELOCITY = 7, /* last, as the tracks do not depend on it */
    KEYFRAME_SIZE = 10
};

/* The errors that hold throughout: first those that the tracks depend on, then the IMU's. */
enum {
    RIG_FOCAL = 0,  /* logarithm of both focal lengths */
    RIG_ASPECT = 1, /* logarithm of fv / fu */
    RIG_CENTRE = 2,
    RIG_COEFFS = 4,
    RIG_MOUNTING = 8, /* about the body's axes */
    RIG_LEVER = 11,
    RIG_SHIFT = 14,
    RIG_READOUT = 15,
    RIG_NEARNESS = 16, /* logarithm of the scene's typical inverse distance */
    RIG_CAMERA_SIZE = 17,
    RIG_GYRO_BIAS = 17,
    RIG_ACCEL_BIAS = 20,
    RIG_GYRO_GAIN = 23,  /* xx, yy, zz, then yz, zx, xy: symmetric, so the gyro defines the axes */
    RIG_ACCEL_GAIN = 29, /* by rows */
    RIG_SIZE = 38
};

/* Noises that are learnt from their residuals. That of the pixels is learnt apart, by a median. */
typedef enum { NOISE_GYRO, NOISE_ACCEL, NOISE_JITTER, NOISE_KINDS } noise_kind;

/* The right-hand sides: the gradient from each block of time, that of the priors, and a random
 * probe of each noise. */
enum {
    TIME_BLOCKS = 16,
    SIDE_PRIORS = TIME_BLOCKS,
    SIDE_PROBES = SIDE_PRIORS + 1,
    SIDE_COUNT = SIDE_PROBES + NOISE_KINDS
};

typedef struct {
    tango_quat q_world_body;
    tango_vec3 p_world_m, v_world_mps;
    double jitter_s;                           /* the error of this frame's stamp alone */
    tango_vec3 rate_radps, rate_change_radps2; /* from the gyro; not unknowns */
} keyframe_state;

/* In the axes of the camera that first saw it. */
typedef struct {
    tango_vec3 ray;
    double nearness_per_m; /* inverse distance */
    bool is_dropped;
} piece_landmark;

typedef struct {
    double rig[RIG_SIZE]; /* the mounting's entries stay zero; it is in the quaternion */
    tango_quat q_body_camera;
    distortion_model distortion;
    double keyframe_shift_s; /* a keyframe's state is at its stamp plus this */
    keyframe_state *keyframes;
    piece_landmark *landmarks;
} adjustment_state;

typedef struct {
    const footage *film;
    const imu_span *imu;
    int width_px, height_px;
    double pixel_sigma_px;
    double nearness_spread; /* of the landmarks' prior, relative to the typical inverse distance */
    double noise[NOISE_KINDS]; /* rad/s/sqrt(Hz), m/s^2/sqrt(Hz), s */
} adjustment_model;

/* What one pass over the terms found. */
typedef struct {
    double cost;
    double chi_square[NOISE_KINDS], rows[NOISE_KINDS];
    double *misses_px; /* room for every observation */
    size_t miss_count;
    double least_cosine; /* of the widest angle from the axis at which a track fits */
} adjustment_tally;

static inline camera_model adjustment_camera(const adjustment_model *model,
                                             const adjustment_state *state) {
    const double *x = state->rig;
    const double *k = x + RIG_COEFFS;
    return (camera_model){.width_px = model->width_px,
                          .height_px = model->height_px,
                          .fu_px = exp(x[RIG_FOCAL]),
                          .fv_px = exp(x[RIG_FOCAL] + x[RIG_ASPECT]),
                          .cu_px = x[RIG_CENTRE],
                          .cv_px = x[RIG_CENTRE + 1],
                          .distortion = state->distortion,
                          .coeffs = {k[0], k[1], k[2], k[3]},
                          .q_body_camera = state->q_body_camera,
                          .p_body_camera_m = vec3(x[RIG_LEVER], x[RIG_LEVER + 1], x[RIG_LEVER + 2]),
                          .timeshift_s = x[RIG_SHIFT],
                          .readout_s = x[RIG_READOUT]};
}

static inline int adjustment_time_block(const adjustment_model *model, int keyframe) {
    return keyframe * TIME_BLOCKS / model->film->keyframe_count;
}

/* These add their terms to the tally, and to `system` unless that is null. */

/* The IMU between each keyframe and the next, and the jitter of the stamps. */
void adjustment_add_imu(const adjustment_model *model, const adjustment_state *state,
                        adjustment_tally *tally, arrow_system *system);

/* The reprojection errors. It first moves each landmark to its best place, and then eliminates it
 * from the system. */
void adjustment_add_tracks(const adjustment_model *model, adjustment_state *state,
                           adjustment_tally *tally, arrow_system *system);

#endif
