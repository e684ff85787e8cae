/* One frame of any estimator, as the frame stream carries it and the supervisor takes it. */
#ifndef TANGO_BASE_ESTIMATE_FRAME_H
#define TANGO_BASE_ESTIMATE_FRAME_H

#include "base/aid_status.h"
#include "base/estimate_health.h"
#include "tango/control.h"

/* Zero where the estimator does not say. */
typedef struct {
    double pose[6][6];     /* of (rotation vector about the world's axes in rad, position in m) */
    double velocity[3][3]; /* on the world's axes */
} estimate_covariance;

typedef struct {
    tango_frame frame;
    bool between_keyframes; /* `frame` is a pose alone, which did not enter the window */
    estimate_health health;
    uint32_t resets; /* how often the estimator has restarted; a change counts as a jump */
    estimate_covariance covariance;
    /* The sums of all changes of the estimate that were not motion. Take the difference between two
     * frames, so that one which is dropped on the way loses nothing. */
    bool tells_corrections;
    struct {
        tango_vec3 turn_world_rad, p_world_m, v_world_mps;
    } corrected;
    earth_place earth; /* which the frame stream does not carry */
} estimate_frame;

#endif
