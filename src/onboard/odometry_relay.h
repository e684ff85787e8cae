/* Turns the estimate into odometry for the autopilot, and decides when to withhold it. */
#ifndef TANGO_ONBOARD_ODOMETRY_RELAY_H
#define TANGO_ONBOARD_ODOMETRY_RELAY_H

#include "flight/supervisor/supervisor.h"
#include "onboard/odometry_frame.h"

typedef enum {
    FRAME_OF_AUTOPILOT = 0,
    FRAME_OF_ESTIMATOR, /* for an autopilot that takes position and heading from us alone */
    FRAME_UNDECIDED     /* nothing is sent */
} frame_choice;

typedef struct {
    double at_s;     /* when the pose was true, on the caller's clock */
    tango_pose pose; /* with a velocity */
    bool aligned;    /* its world is the autopilot's local east, north and up */
    tango_vec3 rate_body_radps;
    estimate_covariance covariance;
    uint32_t resets;
    estimate_health health; /* never lost */
} odometry_sample;

typedef enum {
    ODOMETRY_WAITING = 0, /* for frames, or for the autopilot's attitude */
    ODOMETRY_UNALIGNED,
    ODOMETRY_BY_COMPASS,
    ODOMETRY_BY_GPS,
    ODOMETRY_WITHHELD
} odometry_state;

typedef struct {
    odometry_state state;
    flight_reason withheld_for;
    bool gps_good;
    bool can_take_over; /* from GPS: it flows, is healthy, and has north from GPS */
    double lag_m;       /* behind what GPS shows; the autopilot's position would step by this */
} odometry_status;

/* Start from {0}. */
typedef struct {
    odometry_sample sample; /* the newest */
    odometry_frame frame;

    frame_choice choice;
    unsigned aided;
    bool on_ground, trusted, flowed;
    flight_reason withheld_for, barred_for;
    bool has_last;
    tango_pose last;
    uint32_t jumps, changes;
} odometry_relay;

/* Takes each new pose, after the supervisor has. True if `sample` is new, and should be sent. The
 * first pose after a jump or a gap only gives the next its rates. */
bool odometry_relay_add(odometry_relay *relay, const estimate_frame *estimate, double at_s,
                        const supervisor *s, const gps_alignment *gps);

/* Call it after each of the supervisor's steps. */
odometry_status odometry_relay_step(odometry_relay *relay, frame_choice choice, unsigned aided,
                                    const supervisor *s, const supervisor_input *input,
                                    const supervisor_output *flight);

#endif
