/* Puts IMU samples back on the even grid on which they were taken.
 *
 * A driver that stamps samples as they arrive can only make them late. So a sample was taken no
 * later than any that follows it, less one period for each between them (Olson, "A passive solution
 * to the sensor synchronization problem", 2010). A late sample waits until one that follows is on
 * time. If none is, samples were lost. */
#ifndef TANGO_ESTIMATOR_INTAKE_IMU_STAMPS_H
#define TANGO_ESTIMATOR_INTAKE_IMU_STAMPS_H

#include "base/fault.h"
#include "base/imu.h"
#include "estimator/intake/intake_report.h"

enum { IMU_STAMPS_HELD = 256, IMU_STAMPS_INTERVALS = 256 };

/* Start from {0}. */
typedef struct {
    imu_sample held[IMU_STAMPS_HELD]; /* by stamp */
    size_t held_count;
    size_t overtaken;                         /* samples in a row that came before the last held */
    size_t too_late;                          /* samples in a row from before the last released */
    double intervals_s[IMU_STAMPS_INTERVALS]; /* a ring, between the stamps as they arrived */
    size_t arrived;
    double newest_s;
    double period_s; /* 0 until it is known */
    bool bursty;
    bool has_released;
    imu_sample released; /* the last, with the stamp that it came with */
    double released_s;   /* and the one that it was given */
} imu_stamps;

/* Fails if the clock has gone back and stayed there. Take all that is ready after each call. */
bool imu_stamps_add(imu_stamps *s, const imu_sample *sample, intake_report *report, fault *f);

/* The next sample that has waited long enough, or that is needed to reach `needed_s`. */
bool imu_stamps_take(imu_stamps *s, double max_delay_s, double needed_s, imu_sample *sample,
                     intake_report *report);

#endif
