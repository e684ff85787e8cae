/* The newest IMU samples: those that the estimator has yet to be given, and those that carry its
 * last state forward to the present while it works on the next image. */
#ifndef TANGO_ONBOARD_IMU_HISTORY_H
#define TANGO_ONBOARD_IMU_HISTORY_H

#include "estimator/estimator.h"

enum { IMU_HISTORY = 4096 }; /* samples that were not handed on in time are forgotten */

/* The IMU alone is not trusted for longer than this. */
#define IMU_MAX_COAST_S 1.0

/* Starts as zeros. Samples are numbered from zero in their order of arrival. */
typedef struct {
    imu_sample ring[IMU_HISTORY];
    uint64_t count, handed_on;
    double newest_s; /* a lone stamp that is far from the one before does not count */
} imu_history;

void imu_history_add(imu_history *h, const imu_sample *sample);

/* Whether both sensors read something that an IMU can. */
bool imu_sample_is_plausible(const imu_sample *sample);

/* Copies the samples not yet handed on, up to the first after `t_s`. Gives their number. */
size_t imu_history_hand_on(imu_history *h, double t_s, imu_sample samples[IMU_HISTORY]);

/* Integrates the plausible samples that are later than the state, by the midpoint rule. */
void imu_history_propagate(const imu_history *h, nav_state *state);

#endif
