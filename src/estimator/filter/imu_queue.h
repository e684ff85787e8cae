/* The latest IMU samples, in order of time. */
#ifndef TANGO_ESTIMATOR_FILTER_IMU_QUEUE_H
#define TANGO_ESTIMATOR_FILTER_IMU_QUEUE_H

#include "estimator/filter/inertial.h"

enum { IMU_QUEUE_CAPACITY = 8192 };

/* Start from {0}. */
typedef struct {
    imu_sample samples[IMU_QUEUE_CAPACITY];
    size_t first, count;
} imu_queue;

/* 0 is the oldest. */
static inline const imu_sample *imu_queue_at(const imu_queue *queue, size_t i) {
    return &queue->samples[(queue->first + i) % IMU_QUEUE_CAPACITY];
}

/* A full queue drops its oldest sample. */
void imu_queue_push(imu_queue *queue, const imu_sample *sample);

/* Advances to t_s. Before the first sample and after the last, that sample holds. The queue must
 * not be empty. */
void imu_queue_propagate(const imu_queue *queue, double t_s, const imu_noise *noise,
                         propagation *r);

#endif
