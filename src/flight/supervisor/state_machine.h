/* The supervisor's state machine: who has the vehicle, when a stop begins and what ends it.
 * docs/stops.md has the same rules as a table. */
#ifndef TANGO_FLIGHT_SUPERVISOR_STATE_MACHINE_H
#define TANGO_FLIGHT_SUPERVISOR_STATE_MACHINE_H

#include "flight/supervisor/autopilot_status.h"
#include "flight/supervisor/flight_state.h"

typedef enum {
    AUTHORITY_PILOT = 0, /* a person chose another mode, or disarmed */
    AUTHORITY_NO_LINK,
    AUTHORITY_FAILSAFE, /* PX4's, from which any setpoint would take the vehicle back */
    AUTHORITY_GROUNDED, /* in our mode, but not known to be in the air */
    AUTHORITY_OURS
} authority;

authority authority_of(const autopilot_status *autopilot);

typedef struct {
    double now_s;
    autopilot_status autopilot;
    flight_reason fault; /* the worst that this step's input shows */
    bool jumped;         /* since the last step; no fault before the vehicle has been flown */
    bool position_stepped;
    bool frames_fresh;
    bool sticks_off_centre;
    bool bypass, bypass_switched;
    bool leaving; /* the program is shutting down, so nothing can be held */

    double brake_s;
    bool resume;
} machine_input;

typedef enum {
    SEND_NOTHING = 0,
    SEND_ZERO,
    SEND_HOLD, /* whatever keeps the autopilot's position */
    SEND_COMMAND
} setpoint_kind;

typedef struct {
    flight_state state;
    flight_reason reason;
    setpoint_kind send;
} machine_output;

/* Start from {0}. */
typedef struct {
    flight_reason stop; /* in force, or none */
    bool flew;          /* since the handover */
    authority authority;

    bool braked, handed_back; /* the stages that the stop has reached */
    double braking_since_s, faulted_at_s, stepped_at_s;
    bool in_failsafe;
    bool counts_failsafes;
    uint32_t failsafes;
} state_machine;

/* A stop from before this program started. Nothing is sent until it ends. */
void state_machine_inherit(state_machine *m, flight_reason reason);

machine_output state_machine_step(state_machine *m, const machine_input *in);

#endif
