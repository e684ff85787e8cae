/* Finds the time shift between camera and IMU, without the estimator.
 *
 * Take the gyro's turn out of a track's motion, and what is left comes from travel, which changes
 * slowly. A wrong time shift leaves a part of the turn in, and that changes as quickly as the
 * vehicle rocks. So the check measures how the leftover motion changes from one pair of frames to
 * the next, and asks which shift explains that. It needs no depth, so flat ground far below serves
 * as well as a room. */
#ifndef TANGO_ESTIMATOR_INTAKE_SHIFT_CHECK_H
#define TANGO_ESTIMATOR_INTAKE_SHIFT_CHECK_H

#include "estimator/intake/frame_pair.h"
#include "estimator/intake/imu_integral.h"
#include "estimator/intake/intake_report.h"

enum { SHIFT_CHECK_SHIFTS = 21 };
#define SHIFT_CHECK_STEP_S 0.01
#define SHIFT_CHECK_REACH_S (SHIFT_CHECK_STEP_S * (SHIFT_CHECK_SHIFTS + 1) / 2)

/* Start from {0}. The arrays have an entry for each shift that is tried. */
typedef struct {
    double began_s;
    double last_to_s;                          /* the end of the pair before */
    tango_vec3 last_radps[SHIFT_CHECK_SHIFTS]; /* what the shift adds to that pair's rate of turn */
    /* Log-likelihood ratios against the given shift: in all, and since each was last zero. The
     * second is Page's cumulative sum, which also finds a clock that steps. */
    double total[SHIFT_CHECK_SHIFTS], recent[SHIFT_CHECK_SHIFTS];
    double recent_since_s[SHIFT_CHECK_SHIFTS];
    double squares[SHIFT_CHECK_SHIFTS]; /* of the terms of `total` */
    int pairs;
} shift_check;

/* The IMU's samples must reach SHIFT_CHECK_REACH_S past the pair, or it is passed over. */
void shift_check_add(shift_check *c, const frame_pair *pair, const camera_model *camera,
                     const imu_integral *imu, intake_report *report);

#endif
