#include "estimator/filter/imu_queue.h"

#include <math.h>

void imu_queue_push(imu_queue *queue, const imu_sample *sample) {
    if (queue->count == IMU_QUEUE_CAPACITY) {
        queue->first = (queue->first + 1) % IMU_QUEUE_CAPACITY;
        queue->count--;
    }
    queue->samples[(queue->first + queue->count++) % IMU_QUEUE_CAPACITY] = *sample;
}

/* The count if there is none. */
static size_t first_after(const imu_queue *queue, double t_s) {
    size_t low = 0;
    size_t high = queue->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (imu_queue_at(queue, middle)->t_s > t_s) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

void imu_queue_propagate(const imu_queue *queue, double t_s, const imu_noise *noise,
                         propagation *r) {
    for (size_t i = first_after(queue, r->state.t_s); i < queue->count && r->state.t_s < t_s; i++) {
        const imu_sample *after = imu_queue_at(queue, i);
        propagation_advance(r, imu_queue_at(queue, i > 0 ? i - 1 : 0), after, fmin(after->t_s, t_s),
                            noise);
    }
    const imu_sample *last = imu_queue_at(queue, queue->count - 1);
    propagation_advance(r, last, last, t_s, noise);
}
