/* Holds the IMU against the tracks, without the estimator, which a wrong description of the rig
 * leads astray. Where the two disagree it tries the usual mistakes, and names the one that fits:
 * the time shift, the mounting or the IMU's axes, the gyro's unit, and the accelerometer's sign. */
#ifndef TANGO_ESTIMATOR_INTAKE_RIG_CHECK_H
#define TANGO_ESTIMATOR_INTAKE_RIG_CHECK_H

#include "base/camera.h"
#include "estimator/intake/frame_pair.h"
#include "estimator/intake/imu_integral.h"
#include "estimator/intake/intake_report.h"

enum { RIG_CHECK_PAIRS = 24, RIG_CHECK_SHIFTS = 21, RIG_CHECK_WAITING = 4 };

typedef struct {
    frame_pair frames;
    tango_vec3 turn_rad[RIG_CHECK_SHIFTS]; /* by the gyro, for each time shift that is tried */
    tango_vec3 velocity_change_mps;
} measured_pair;

/* Start from {0}. */
typedef struct {
    measured_pair pairs[RIG_CHECK_PAIRS];
    size_t count;
    frame_pair waiting[RIG_CHECK_WAITING]; /* for the IMU to pass them by the largest shift */
    size_t waiting_count;
    double pair_began_s;
    double searched_px; /* the largest residual that no other mounting explained */
    int sign_votes; /* stretches in which the accelerometer went against the flow, less with it */
    double shift_s, shift_since_s; /* what the last stretch that could tell found; 0: none */
} rig_check;

/* Takes the memory's frame. Returns true once there are enough pairs to judge. */
bool rig_check_add_frame(rig_check *c, track_memory *memory, const camera_model *camera, double t_s,
                         const imu_integral *imu);

/* Judges the pairs so far, and forgets them. The bias is a first guess. */
void rig_check_judge(rig_check *c, const camera_model *camera, tango_vec3 gyro_bias_radps,
                     intake_report *report);

#endif
