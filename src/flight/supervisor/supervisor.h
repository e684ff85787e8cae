/* What stands between the control step and a real vehicle: it decides whether to command at all,
 * and stops on stale input, a jump of the estimate or the fence. `tango fly` and the ROS 2 node
 * share it. It does no I/O, allocates only when created, and is used by one thread at a time.
 *
 * Every `now_s` is on one clock of the caller's, which need not be the clock of the poses.
 *
 * A stop commands zero for brake_s and then falls silent. If it was for stale input that comes back
 * while braking, the flight goes on. Any other stop lasts until the pilot takes the vehicle back
 * (HANDOVER_PILOT) or uses the bypass. */
#ifndef TANGO_FLIGHT_SUPERVISOR_SUPERVISOR_H
#define TANGO_FLIGHT_SUPERVISOR_SUPERVISOR_H

#include "base/fault.h"
#include "flight/supervisor/fence.h"
#include "tango/control.h"

/* Frames are stale after the filter's max_age. Its max_correction and hold_motion are enforced
 * here in every mode. */
typedef struct {
    double nominal_timeout_s;
    double brake_s;
    double jump_m;     /* from where the last frame's velocity leads */
    bool pass_through; /* on stale frames fly the nominal command instead of stopping */
    bool resume;       /* go on when stale input comes back, even after falling silent */
    bool stop_on_unseen_motion;
    fence fence; /* a floor of 2 m or less binds only once the vehicle has been above it */
    /* False: until the autopilot's first position comes, the estimator's stands in for it. */
    bool fence_strict;
} supervisor_settings;

supervisor_settings supervisor_settings_default(void);

/* The filter's defaults for a real vehicle: no motion at a zero command. */
tango_settings supervisor_filter_default(void);

/* The settings as a table, for flags and parameters: null past its end. Each row is a double
 * (TANGO_SETTING_REAL) or a bool (_SWITCH) at `offset` in supervisor_settings. */
const tango_setting_info *supervisor_setting_at(size_t index);

typedef enum {
    NOMINAL_BODY = 0, /* forward-left-up, full attitude; counts as level without a fresh frame */
    NOMINAL_LEVEL,    /* forward-left-up, turned by the heading alone, as sticks are */
    NOMINAL_WORLD     /* the estimator's */
} nominal_axes;

typedef struct {
    tango_vec3 v_mps;
    nominal_axes axes;
    double yaw_rate_radps; /* positive to the left; passes through */
    bool has_path;
    tango_path_point path;
} nominal_command;

typedef enum {
    HANDOVER_OURS = 0, /* the autopilot follows our commands */
    HANDOVER_PILOT,    /* it does not; this ends a stop */
    HANDOVER_UNKNOWN   /* as while the link is down; a stop stays in force */
} handover;

typedef struct {
    double now_s;
    handover handover;
    bool bypass; /* fly the nominal command unfiltered, frames or none, but not out of the fence */
} supervisor_input;

typedef enum {
    FLIGHT_STANDBY = 0, /* not handed over */
    FLIGHT_WAITING,     /* handed over, but the input has not yet been good */
    FLIGHT_FILTERING,
    FLIGHT_PASSING, /* stale frames, with pass_through */
    FLIGHT_BYPASS,
    FLIGHT_BRAKING,
    FLIGHT_SILENT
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
    REASON_SHUTDOWN
} flight_reason;

/* Static text: a word for logs, and a phrase of under 36 characters for people. */
const char *flight_state_name(flight_state state);
const char *flight_reason_text(flight_reason reason);

typedef struct {
    flight_state state;
    flight_reason reason; /* why it stopped, or what keeps it from flying */
    bool changed;         /* state or reason differs from the last step's: tell the user */
    bool send;            /* false: publish nothing */

    /* One command in three sets of axes, always finite, and zero unless flying. Without a fresh
     * frame the body counts as level, at the last heading known. */
    tango_vec3 v_level_mps; /* for an autopilot's body frame */
    tango_vec3 v_world_mps;
    tango_vec3 v_body_mps;
    double yaw_rate_radps;

    tango_vec3 v_nom_world_mps; /* NaN without a usable nominal command */
    tango_vec3 v_nom_level_mps;
    tango_result result;    /* of the filter, which runs in every state */
    double frame_age_s;     /* NaN before the first frame */
    bool unseen_motion;     /* the estimator claims motion that measured bearings do not show */
    bool fence_on_estimate; /* the autopilot has given no position yet */
} supervisor_output;

typedef struct supervisor supervisor;

/* The fault names a bad setting. */
bool supervisor_validate(const tango_settings *filter, const supervisor_settings *settings,
                         fault *f);

/* Null with the fault set. */
supervisor *supervisor_create(const tango_settings *filter, const supervisor_settings *settings,
                              size_t max_features, fault *f);
void supervisor_destroy(supervisor *s); /* takes null */

/* New settings in flight. A failure, also for another window length, changes nothing. */
bool supervisor_configure(supervisor *s, const tango_settings *filter,
                          const supervisor_settings *settings, fault *f);

/* False if the frame was dropped: its pose is not finite, or it is not later than the last. */
bool supervisor_add_frame(supervisor *s, const tango_frame *frame, double now_s);

/* For an estimator that says that it restarted. Call it before adding the first new frame. */
void supervisor_note_jump(supervisor *s);

/* Jumps so far. What was tied to the estimator's frame is void when this changes. */
uint32_t supervisor_jumps(const supervisor *s);

/* The newest pose, with a unit quaternion; null if it is stale. */
const tango_pose *supervisor_pose(const supervisor *s, double now_s);

/* The command holds until nominal_timeout after `now_s`. Null withdraws it at once. */
void supervisor_set_nominal(supervisor *s, const nominal_command *nominal, double now_s);

/* The autopilot's own position, for the fence. One that is not finite is ignored. */
void supervisor_set_fix(supervisor *s, const vehicle_fix *fix, double now_s);

/* REASON_END_OF_INPUT stops the filter for good and leaves the bypass. REASON_SHUTDOWN stops both.
 * The caller may leave once a step says not to send. */
void supervisor_end(supervisor *s, flight_reason reason);

/* Call it at the filter's rate. */
supervisor_output supervisor_step(supervisor *s, const supervisor_input *input);

#endif
