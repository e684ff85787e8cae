/* The estimator's newest pose, and when on our clock it was true. */
#ifndef TANGO_FLIGHT_SUPERVISOR_POSE_TRACK_H
#define TANGO_FLIGHT_SUPERVISOR_POSE_TRACK_H

#include "tango/types.h"

typedef struct {
    tango_pose pose;        /* with a unit quaternion */
    tango_vec3 v_world_mps; /* by differencing, if the poses carry none */
    tango_vec3 p_first_m;
    /* NaN before the first pose, and after a jump. */
    double arrived_s;
    double made_s;  /* its arrival, less its delay */
    double delay_s; /* of the pose to come */

    tango_vec3 p_earlier_m;
    double earlier_s;
} pose_track;

pose_track pose_track_start(void);

/* The track with one more pose, which is later than the last. */
pose_track pose_track_extended(const pose_track *track, const tango_pose *pose, double now_s);

#endif
