/* Where the autopilot's local frame lies in the estimator's. It is aligned once, by the autopilot's
 * position and compass. From then on it follows what the witness learns from raw GPS, and keeps
 * that when GPS goes. It follows slowly, because a vehicle that flies on it moves with it. */
#ifndef TANGO_ONBOARD_ODOMETRY_FRAME_H
#define TANGO_ONBOARD_ODOMETRY_FRAME_H

#include "flight/supervisor/witness_level.h"
#include "onboard/mission_tie.h"

/* Start from {0}. */
typedef struct {
    bool aligned;
    bool knows_north; /* from GPS */
    mission_tie tie;
    double lag_m, lag_rad; /* behind what GPS shows */
    double waited_s;
    uint32_t steps; /* times that it was set, and did not glide */
} odometry_frame;

/* One moment, as the estimator and the autopilot have it. */
typedef struct {
    const tango_pose *pose;
    double at_s, dt_s;
    const witness *witness;
    unsigned aided;
    gps_alignment gps;
    bool on_ground;
} frame_evidence;

/* It stays unaligned until the autopilot has given an attitude. */
void odometry_frame_follow(odometry_frame *frame, const frame_evidence *evidence);

/* `tie`, moved for `dt_s` toward where GPS shows its frame to be. That frame is the autopilot's
 * local one, shifted so that the local origin is at `origin_m`. Heights are left alone. */
mission_tie tie_toward_gps(mission_tie tie, const gps_alignment *gps, tango_vec3 origin_m,
                           const tango_pose *pose, double dt_s);

#endif
