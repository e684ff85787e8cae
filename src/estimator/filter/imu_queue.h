/* The latest IMU samples, in order of time. */
#ifndef TANGO_ESTIMATOR_FILTER_IMU_QUEUE_H
#define TANGO_ESTIMATOR_FILTER_IMU_QUEUE_H

#include "estimator/filter/imu_gains.h"
#include "estimator/filter/inertial.h"

enum { IMU_QUEUE_CAPACITY = 8192 };

/* Start from {0}. */
typedef struct {
    imu_sample samples[IMU_QUEUE_CAPACITY];
    double filled_s[IMU_QUEUE_CAPACITY]; /* how long samples had been filled in by then */
    size_t first, count;
    double period_s;        /* a running mean, which gaps hardly move */
    const imu_gains *gains; /* borrowed; null for an ideal IMU. Propagation corrects by them. */
} imu_queue;

/* 0 is the oldest. */
static inline const imu_sample *imu_queue_at(const imu_queue *queue, size_t i) {
    return &queue->samples[(queue->first + i) % IMU_QUEUE_CAPACITY];
}

/* A full queue drops its oldest sample. */
void imu_queue_push(imu_queue *queue, const imu_sample *sample);

/* From t_s to the nearest sample. The queue must not be empty. */
double imu_queue_silence_s(const imu_queue *queue, double t_s);

/* Advances to t_s. Across a gap and beyond the samples it guesses the motion, and the noise grows
 * with the length of the guess. So it does for samples that were filled in. The queue must not be
 * empty. */
void imu_queue_propagate(const imu_queue *queue, double t_s, const imu_noise *noise,
                         propagation *r);

#endif
