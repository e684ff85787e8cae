/* What `--odometry` needs of the link: the frame that suits the autopilot's parameters, and the
 * command that changes ArduPilot's source. */
#ifndef TANGO_FLIGHT_LOOP_ODOMETRY_LINK_H
#define TANGO_FLIGHT_LOOP_ODOMETRY_LINK_H

#include "flight/mavlink/preflight.h"
#include "onboard/onboard.h"
#include "onboard/source_switch.h"

frame_choice odometry_frame_for(const preflight *p, const autopilot *a);

/* Start from {0}. */
typedef struct {
    source_switch choice;
    position_source asked, accepted;
    int tries;
    double asked_s;
    bool refused;  /* or never answered */
    bool stranded; /* GPS is lost, and the odometry is not fit to take over */
} source_command;

/* Call it after each step. It sends the command, and repeats it until that is answered. */
void source_command_step(source_command *c, autopilot *a, const preflight *p,
                         const onboard_output *out, double now_s);

/* Takes any message from the autopilot. */
void source_command_take(source_command *c, const mavlink_message_t *message);

#endif
