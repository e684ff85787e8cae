/* Turns the vehicle's position into the nominal command. It follows progress along the path, never
 * a clock, so a filter may fly the vehicle faster than planned or far off the path.
 * Nothing here allocates, and a follower needs no clean-up. */
#ifndef TANGO_PLAN_FOLLOWER_H
#define TANGO_PLAN_FOLLOWER_H

#include "plan/path.h"
#include "tango/filter.h"

typedef struct {
    tango_vec3 v_world_mps;
    double yaw_rate_radps; /* positive to the left */
    tango_path_point path; /* for tango_request */
    double progress_m;     /* never decreases */
    bool arrived;          /* progress has reached the end, wherever the vehicle is; latched */
    bool finished;         /* and the final hold is over; the command goes on holding */
} follower_command;

/* The fields are private. */
typedef struct {
    const path *path;
    double progress_m;
    double speed_mps;
    double t_last_s;
    double held_s;
    tango_vec3 trail_world_m; /* dragged behind the vehicle, to tell its course */
    size_t next_stop;
    bool holding;
} follower;

/* Starts at the beginning of a path, which must outlive the follower. The commanded speed rises
 * from speed_mps: the vehicle's, or 0 from rest. */
follower follower_start(const path *p, double speed_mps);

/* Call it at any rate. The time, on any clock, only paces acceleration and holds; a step back or
 * a gap counts as at most 1 s. A position that is not finite gives a zero command. */
follower_command follower_step(follower *f, double t_s, tango_vec3 p_world_m, double yaw_rad);

/* The same command in a frame where the path's is turned about z, then shifted. */
follower_command follower_command_moved(follower_command command, double yaw_rad,
                                        tango_vec3 shift_m);

#endif
