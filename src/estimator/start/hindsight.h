/* Runs the filter over the recent frames a second time. A rerun is spread over the frames that
 * follow, so that none takes much longer than usual, and the filter lags until it has caught up. */
#ifndef TANGO_ESTIMATOR_START_HINDSIGHT_H
#define TANGO_ESTIMATOR_START_HINDSIGHT_H

#include "estimator/aids/aid_queue.h"
#include "estimator/filter/imu_queue.h"
#include "estimator/filter/msckf.h"
#include "estimator/start/history.h"

/* Standard deviations of the biases of an IMU that nobody has calibrated. */
#define UNKNOWN_GYRO_BIAS_RADPS 0.1
#define USUAL_ACCEL_BIAS_MPS2 0.1

/* Called after each frame of a rerun. False if the filter has broken down. */
typedef bool rerun_hook(msckf *filter);

typedef struct {
    history past;
    const imu_queue *imu;
    aid_queue aid_samples;
    aid_fusion aids; /* as they are at the filter's time */
    bool lags;
    bool had_landmarks; /* at some frame of the last rerun */
    double next_s;      /* the rerun goes on with the first frame from this time on */
    rerun_hook *each;
    double busy_share; /* of this frame's work, that went into finding where the rerun begins */
} hindsight;

/* The pixel noise to allow for. A filter that has gone wrong learns far too much, so that is
 * capped.
 */
double hindsight_sigma_px(const msckf *filter);

/* The standard deviation of the accelerometer's bias before anything has shown it. A bias that
 * walks fast, as a phone's, is large too. */
double hindsight_accel_bias_sigma(const msckf *filter);

/* The mean rate of turn and specific force, in the body frame at the beginning. */
imu_sample hindsight_mean_motion(const hindsight *h, double from_s, double to_s,
                                 tango_vec3 gyro_bias_radps);

/* Runs the filter over one frame, then over the aids' samples up to that frame. `r` runs from the
 * filter's state to the frame. False if the filter has broken down. */
bool hindsight_step(hindsight *h, propagation *r, const track_point *points, size_t count,
                    msckf *filter);

/* Keeps what the filter and the aids now believe in a frame, so that a rerun can begin there. */
void hindsight_keep(const hindsight *h, const msckf *filter, past_frame *frame);

/* Begins a rerun: starts the filter from a belief about frame `first`, and the aids as they were
 * there. It forgets the beliefs of all frames. `each` may be null. */
void hindsight_rerun(hindsight *h, int first, const nav_belief *belief, rerun_hook *each,
                     msckf *filter);

/* Does one frame's share of the rerun. False if the filter has broken down, which ends the rerun.
 */
bool hindsight_catch_up(hindsight *h, msckf *filter);

#endif
