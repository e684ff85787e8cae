/* Starts the filter without help, holds it while the vehicle stands, and starts it again when it is
 * lost. */
#ifndef TANGO_ESTIMATOR_START_SELF_START_H
#define TANGO_ESTIMATOR_START_SELF_START_H

#include "estimator/start/recovery.h"
#include "estimator/start/standstill.h"

typedef struct {
    hindsight recent;
    standstill standstill;
    recovery recovery;
    unsigned resets; /* jumps of the running filter's estimate that were made here */
} self_start;

/* Borrows the queue. False when out of memory; free it either way. */
bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu);
void self_start_free(self_start *s);

/* Forgets the frames. Call it when the IMU samples or the beliefs that go with them are gone. */
void self_start_reset(self_start *s);

/* For a filter that is about to be started from a given belief. */
void self_start_given(self_start *s, const nav_belief *belief);

/* Takes a frame while the filter is not running. On success the filter has been run up to that
 * frame, in a world whose origin and heading are the vehicle's up to HISTORY_SPAN_S before. */
bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter);

/* Takes a frame that the running filter has just taken. False if the filter has broken down. */
bool self_start_watch(self_start *s, const track_point *points, size_t count, msckf *filter);

#endif
