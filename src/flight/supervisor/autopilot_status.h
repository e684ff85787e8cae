/* What the autopilot says of its mode, whatever carried it: MAVLink, ROS 2 or the simulator. */
#ifndef TANGO_FLIGHT_SUPERVISOR_AUTOPILOT_STATUS_H
#define TANGO_FLIGHT_SUPERVISOR_AUTOPILOT_STATUS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    LANDED_UNKNOWN = 0,
    LANDED_ON_GROUND,
    LANDED_IN_AIR,
    LANDED_IN_TRANSITION /* taking off or landing */
} landed_state;

/* The mode that a person last chose, which a failsafe of PX4 overrides but remembers. */
typedef enum { SELECTED_UNKNOWN = 0, SELECTED_OURS, SELECTED_OTHER } selected_mode;

typedef struct {
    bool linked; /* its heartbeat is recent; if not, the rest is ignored */
    bool px4;    /* it needs setpoints before Offboard, and returns to Offboard when they do */
    bool armed;
    bool in_mode;     /* GUIDED or Offboard */
    bool own_mission; /* AUTO or Mission: it flies a mission of its own */
    bool failsafe;    /* its system status is CRITICAL or worse */
    landed_state landed;

    /* Optional. The first four apply to PX4 alone. */
    selected_mode selected;
    double setpoint_timeout_s; /* COM_OF_LOSS_T; 0: its default of 1 s */
    double silence_s;          /* since its last message of any kind */
    bool fallback_unsafe;      /* without setpoints it would sink or drift, so a stop holds it */
    uint32_t failsafes;        /* begun so far; shows one that came and went between two steps */
} autopilot_status;

#endif
