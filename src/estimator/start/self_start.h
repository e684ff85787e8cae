/* Starts the filter without help, holds it while the vehicle stands, and starts it again when it is
 * lost. Each of those reruns the filter over past frames, so it may lag the newest for a while. */
#ifndef TANGO_ESTIMATOR_START_SELF_START_H
#define TANGO_ESTIMATOR_START_SELF_START_H

#include "estimator/start/motion_start.h"
#include "estimator/start/rest.h"

typedef struct {
    hindsight recent;
    rest rest;
    motion_start motion;
    bool unconfirmed;      /* the filter runs, but nothing in view has vouched for it yet */
    tango_vec3 p_before_m; /* before a rest began or ended; not finite in other reruns */
    unsigned resets;       /* jumps of the running filter's estimate that were made here */
} self_start;

/* Borrows the queue. False when out of memory; free it either way. */
bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu);
void self_start_free(self_start *s);

/* Forgets the frames. Call it when the IMU samples or the beliefs that go with them are gone. */
void self_start_reset(self_start *s);

/* For a filter that is about to be started from a given belief. It widens the belief's bias for an
 * accelerometer whose bias walks fast. */
void self_start_given(self_start *s, nav_belief *belief, const msckf *filter);

/* Takes a frame while the filter is not running. On success the filter has been run up to that
 * frame, in a world whose origin and heading are the vehicle's where the start began.
 *
 * A start on blank ground runs on the IMU alone, and succeeds only once the camera confirms it. */
bool self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                    msckf *filter);

/* Takes a frame for the running filter. `r` runs from the filter's state to some time before the
 * frame. Afterwards s->recent.lags says whether the filter has yet to reach the frame. False if it
 * has broken down. */
bool self_start_step(self_start *s, propagation *r, double t_s, const track_point *points,
                     size_t count, msckf *filter);

#endif
