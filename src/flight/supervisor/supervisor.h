/* What stands between the control step and a real vehicle. It decides whether to command at all,
 * checks the estimate against the autopilot's own sensors, and stops the vehicle on a fault. The
 * simulator, `tango fly` and the ROS 2 node share it. It does no I/O, allocates only when created,
 * and is used by one thread at a time.
 *
 * Every `now_s` is on one clock of the caller's, which need not be the clock of the poses.
 *
 * A stop commands zero for brake_s and then falls silent. Input that was stale may come back while
 * it brakes. Otherwise only a person ends a stop, by leaving the mode or working the bypass, unless
 * `resume` allows it. */
#ifndef TANGO_FLIGHT_SUPERVISOR_SUPERVISOR_H
#define TANGO_FLIGHT_SUPERVISOR_SUPERVISOR_H

#include "base/constraint_set.h"
#include "base/estimate_frame.h"
#include "base/fault.h"
#include "flight/supervisor/autopilot_status.h"
#include "flight/supervisor/obstacle_map.h"
#include "flight/supervisor/witness_check.h"
#include "tango/control.h"

/* Frames are stale after the filter's max_age. Its limits hold in every mode, and not only in
 * guard. */
typedef struct {
    double nominal_timeout_s;
    double brake_s;
    double jump_m;     /* from where the last frame's velocity leads */
    bool pass_through; /* on stale frames fly the nominal command instead of stopping */
    bool resume;       /* go on after stale input, a lost link, a failsafe or a restart */
    bool stop_on_unseen_motion;
    fence fence; /* a floor of 2 m or less binds only once the vehicle has been above it */
    /* False: until the autopilot's first position comes, the estimator's stands in for it. */
    bool fence_strict;
    double witness_distance_m; /* that the estimate may drift from the autopilot's */
    double witness_height_m;   /* that the vehicle may be lower than estimated */
    bool ignore_witness;
    bool require_handover; /* finding the vehicle in our mode at the start counts as a restart */
    /* For experiments in the simulator, and not in the table: nothing stops the flight, and the
     * filter's command is sent as it is. */
    bool unchecked;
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
    bool from_sticks; /* after a handover, nothing is flown until it has been zero */
} nominal_command;

typedef enum {
    HANDOVER_OURS = 0, /* the autopilot follows our commands */
    HANDOVER_PILOT,    /* it does not, or we are not engaged: nothing is sent, and a stop ends */
    HANDOVER_UNKNOWN   /* the link is down */
} handover;

typedef struct {
    double now_s;
    handover handover; /* with `autopilot`, HANDOVER_OURS leaves the decision to that */
    bool bypass; /* fly the nominal command unfiltered, frames or none, but not out of the fence */
    bool bypass_unread;                /* the switch's first position is no act of a person's */
    const autopilot_status *autopilot; /* null if it tells us nothing */
} supervisor_input;

typedef struct {
    flight_state state;
    flight_reason reason; /* why it stopped, or what keeps it from flying */
    bool changed;         /* state or reason differs from the last step's: tell the user */
    bool send;            /* false: publish nothing. Includes PX4's zeros before Offboard. */

    /* One command in three sets of axes, always finite. Unless flying it is zero, or what holds the
     * autopilot's position. Without a fresh pose the body counts as level, and turns as the
     * autopilot's heading does. */
    tango_vec3 v_level_mps; /* for an autopilot's body frame */
    tango_vec3 v_world_mps;
    tango_vec3 v_body_mps;
    double yaw_rate_radps;

    tango_vec3 v_nom_world_mps; /* NaN without a usable nominal command */
    tango_vec3 v_nom_level_mps;
    tango_result result;    /* of the filter, which runs in every state; has the pace */
    double frame_age_s;     /* NaN before the first frame */
    bool unseen_motion;     /* the estimator claims motion that measured bearings do not show */
    bool fence_on_estimate; /* the autopilot has given no position yet */

    bool stopped; /* a stop is in force, and `reason` is its cause */
    bool engaged; /* we have flown or stopped the vehicle, and no person has taken it back */
    bool trusted; /* nothing speaks against the estimate, so it may be sent as odometry */
    estimate_health health;
    mounting_state mounting;
    double mismatch; /* between estimate and witness; 1 or more is a fault */
    double mismatch_level_m, mismatch_height_m; /* NaN without a witness */
    flight_reason contradiction;                /* what the witness has against the estimate */
    flight_reason fault; /* what would stop the vehicle now, whoever is flying it */
    bool barometer_is_dead;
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

/* A keyframe, and a pose between keyframes. A keyframe may follow later poses. False if it was
 * dropped: it is not finite, or not later than the last of its kind. `now_s` is when it arrived. */
bool supervisor_add_frame(supervisor *s, const tango_frame *frame, double now_s);
bool supervisor_add_pose(supervisor *s, const tango_pose *pose, double now_s);

/* What comes with the next pose: the estimator's covariance and corrections, and how much later
 * than on time it arrives, which counts as age. */
void supervisor_expect(supervisor *s, const estimate_frame *estimate, double delay_s);

/* What the estimator says of itself. It holds until the next call. Lost is a fault. */
void supervisor_set_health(supervisor *s, estimate_health health);

/* For an estimator that says that it restarted. Call it before adding the first new frame. */
void supervisor_note_jump(supervisor *s);

/* Jumps so far. What was tied to the estimator's frame is void when this changes. */
uint32_t supervisor_jumps(const supervisor *s);

/* The newest pose, with a unit quaternion; null if it is stale. */
const tango_pose *supervisor_pose(const supervisor *s, double now_s);

/* The command holds until nominal_timeout after `now_s`. Null withdraws it at once. */
void supervisor_set_nominal(supervisor *s, const nominal_command *nominal, double now_s);

/* Half-spaces on the filtered command, whatever its source. They replace the last ones, and hold
 * until nominal_timeout after `now_s`. They do not bind the bypass. Those that are not finite count
 * as a bad nominal command. */
void supervisor_set_constraints(supervisor *s, const constraint_set *constraints, nominal_axes axes,
                                double now_s);

/* What a range sensor has just hit, for guard to keep clear of. Ignored without a fresh pose. */
void supervisor_add_ranges(supervisor *s, const range_scan *scan, double now_s);

/* The autopilot's own measurements, for the fence and for checking the estimate. Pass each once,
 * with the time when it was made or else when it arrived. */
void supervisor_add_witness(supervisor *s, const witness_reading *reading, double now_s);

/* The newest of those measurements, and where raw GPS shows the estimate to be. */
const witness *supervisor_witness(const supervisor *s);
gps_alignment supervisor_alignment(const supervisor *s);

/* A sum of aided_part. At first it is zero: the autopilot navigates without us. */
void supervisor_set_aided(supervisor *s, unsigned aided);

/* An earlier program left the vehicle flying (REASON_NONE) or stopped. That counts as a stop. */
void supervisor_inherit_stop(supervisor *s, flight_reason reason);

/* REASON_END_OF_INPUT stops the filter for good and leaves the bypass. REASON_SHUTDOWN stops both.
 * The caller may leave once a step says not to send. */
void supervisor_end(supervisor *s, flight_reason reason);

/* Call it at the filter's rate. */
supervisor_output supervisor_step(supervisor *s, const supervisor_input *input);

#endif
