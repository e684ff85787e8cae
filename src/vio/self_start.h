/* Starts the filter without help, from rest or in motion. */
#ifndef TANGO_VIO_SELF_START_H
#define TANGO_VIO_SELF_START_H

#include "vio/bundle.h"
#include "vio/msckf.h"

typedef struct {
    history past;
    bundle bundle;
    double tried_s;
} self_start;

typedef enum { START_NOT_YET, START_AT_REST, START_IN_MOTION } start_outcome;

/* Borrows the configuration and the queue. False when out of memory; free it either way. */
bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu);
void self_start_free(self_start *s);

/* Takes a frame. On success the filter has been run up to that frame, in a world whose origin and
 * heading are the vehicle's up to two seconds before. */
start_outcome self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                             msckf *filter);

/* After a start from rest: takes a frame, and says whether the vehicle seems to stand still. */
bool self_start_is_still(self_start *s, double t_s, const track_point *points, size_t count);

#endif
