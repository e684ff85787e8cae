/* The supervisor's states, and the reasons for which it stops or waits. Both are logged and sent
 * to the ground station as numbers, so new ones go at the end. */
#ifndef TANGO_FLIGHT_SUPERVISOR_FLIGHT_STATE_H
#define TANGO_FLIGHT_SUPERVISOR_FLIGHT_STATE_H

#include <stdbool.h>

typedef enum {
    FLIGHT_STANDBY = 0, /* not handed over */
    FLIGHT_WAITING,     /* handed over, but the input has not yet been good */
    FLIGHT_FILTERING,
    FLIGHT_PASSING, /* stale frames, with pass_through */
    FLIGHT_BYPASS,
    FLIGHT_BRAKING,
    FLIGHT_SILENT,
    FLIGHT_HOLDING /* stopped, but silence would start a fallback that is not safe */
} flight_state;

typedef enum {
    REASON_NONE = 0,
    REASON_STALE_FRAMES,
    REASON_STALE_NOMINAL,
    REASON_BAD_NOMINAL,
    REASON_NO_POSITION,
    REASON_JUMP,
    REASON_UNSEEN_MOTION,
    REASON_FENCE_RADIUS,
    REASON_FENCE_FLOOR,
    REASON_FENCE_CEILING,
    REASON_END_OF_INPUT,
    REASON_SHUTDOWN,
    REASON_BACKLOG,
    REASON_ESTIMATE_LOST,
    REASON_WRONG_DISPLACEMENT,
    REASON_WRONG_HEIGHT,
    REASON_WRONG_TILT,
    REASON_WRONG_TURN,
    REASON_WRONG_ACCELERATION,
    REASON_WRONG_MOUNTING,
    REASON_POSITION_STEP,
    REASON_POSITION_FROZEN,
    REASON_LINK_LOST,
    REASON_FAILSAFE,
    REASON_RESTART,
    REASON_LANDED_UNKNOWN,
    REASON_STICKS_OFF_CENTRE,
    REASON_COUNT
} flight_reason;

/* Only a person ends a stop that has neither of the first two. */
typedef enum {
    STOP_PASSES = 1,    /* good input ends it while the vehicle brakes; later only with `resume` */
    STOP_RESUMABLE = 2, /* `resume` ends it */
    /* After a handover most faults are waited out. This one goes away without being mended, so
     * waiting would only put off the flight that it forbids. */
    STOP_REFUSES_HANDOVER = 4,
    STOP_BLAMES_ESTIMATE = 8 /* so the estimate is not sent as odometry */
} stop_trait;

bool flight_reason_has(flight_reason reason, stop_trait trait);

/* Static text. Names are words for logs and JSON keys; the text is a phrase of under 36 characters
 * for people. Both are empty for REASON_NONE. */
const char *flight_state_name(flight_state state);
const char *flight_reason_name(flight_reason reason);
const char *flight_reason_text(flight_reason reason);

#endif
