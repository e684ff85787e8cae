/* Holds the IMU against the tracks, without the estimator, which a wrong description of the rig
 * leads astray. Where the two disagree it tries the usual mistakes, and names the one that fits:
 * the time shift, the mounting or the IMU's axes, the gyro's unit, and the accelerometer's sign. */
#ifndef TANGO_ESTIMATOR_INTAKE_RIG_CHECK_H
#define TANGO_ESTIMATOR_INTAKE_RIG_CHECK_H

#include "base/camera.h"
#include "estimator/intake/shift_check.h"

enum { RIG_CHECK_PAIRS = 24, RIG_CHECK_WAITING = 4 };

typedef struct {
    frame_pair frames;
    tango_vec3 turn_rad, velocity_change_mps; /* by the IMU */
} measured_pair;

/* One account of how the gyro's readings become the camera's turn. */
typedef struct {
    mat3 camera_from_gyro; /* a rotation, but for a wrong unit or left-handed axes */
    tango_vec3 bias_radps;
    tango_vec3 tilt_rad; /* a further rotation of the camera */
    double residual_px;
    intake_kind kind; /* the mistake that it undoes */
    const char *hint;
} rig_model;

/* Start from {0}. */
typedef struct {
    measured_pair pairs[RIG_CHECK_PAIRS];
    size_t count;
    frame_pair waiting[RIG_CHECK_WAITING]; /* for the IMU to pass them by the largest shift */
    size_t waiting_count;
    double pair_began_s;
    /* A full set of pairs is judged a part of a step in each frame, so that no frame takes long. */
    int step, part;
    rig_model given, usual, best;
    double searched_px; /* the largest residual that no other mounting explained */
    int sign_votes; /* stretches in which the accelerometer went against the flow, less with it */
    shift_check shift;
} rig_check;

/* What the checks are held against. The bias is a first guess. */
typedef struct {
    const camera_model *camera;
    const imu_integral *imu;
    tango_vec3 gyro_bias_radps;
} rig_input;

/* Takes the memory's frame. */
void rig_check_add_frame(rig_check *c, const rig_input *in, track_memory *memory, double t_s,
                         intake_report *report);

/* Judges the pairs that are left. */
void rig_check_finish(rig_check *c, const rig_input *in, intake_report *report);

#endif
