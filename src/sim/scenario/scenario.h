/* Everything that decides a simulated flight but its seed. docs/simulator.md lists the keys. */
#ifndef TANGO_SIM_SCENARIO_SCENARIO_H
#define TANGO_SIM_SCENARIO_SCENARIO_H

#include "estimator/kinds/estimator_create.h"
#include "flight/supervisor/supervisor.h"
#include "plan/mission.h"
#include "sim/sensors/aid_models.h"
#include "sim/sensors/camera_setup.h"
#include "sim/sensors/imu_roughness.h"
#include "sim/sensors/imu_stream.h"
#include "sim/vehicle/autopilot_model.h"
#include "sim/world/terrain.h"
#include "sim/world/wind.h"

#define SCENARIO_NAMES "square|climb|high|hover|yaw|inspect|survey|transit|facade"
enum { SCENARIO_MAX_WAYPOINTS = 256, SCENARIO_MAX_STICK_MOVES = 64 };

#define NAVIGATE_CHOICES "truth|estimate"
enum { NAVIGATE_TRUTH, NAVIGATE_ESTIMATE };

#define WORLD_CHOICES "builtin|gazebo"
enum { WORLD_BUILTIN, WORLD_GAZEBO };

#define RIG_CHOICES "clean|rough|field"
enum { RIG_CLEAN, RIG_ROUGH, RIG_FIELD };

#define CHECKS_CHOICES "auto|on|off"
enum { CHECKS_AUTO, CHECKS_ON, CHECKS_OFF };

#define START_CHOICES "air|ground"
enum { START_AIR, START_GROUND };

#define SOURCE_CHOICES "path|stream|pilot"
enum { SOURCE_PATH, SOURCE_STREAM, SOURCE_PILOT };

/* One position of a pilot's sticks. */
typedef struct {
    double duration_s;
    tango_vec3 v_level_mps; /* forward, left, up */
    double yaw_rate_radps;
} stick_move;

/* The first that is set of recording, file and waypoints is flown. */
typedef struct {
    char recording[SCENARIO_MAX_PATH];
    char recording_topic[SCENARIO_MAX_PATH];
    char file[SCENARIO_MAX_PATH];
    waypoint waypoints[SCENARIO_MAX_WAYPOINTS]; /* a speed of NaN is the mission's */
    size_t waypoint_count;
    /* NaN: the mission file's, or else the planner's default. */
    double speed_mps;
    double hold_s;
    double hold_yaw_rate_dps;
    int heading;       /* mission_heading */
    double facing_deg; /* compass bearing of the nose at the start; NaN: along the first leg */
    int start;         /* START_... */
    double lead_in_m;

    /* from the ground */
    double rest_s;
    double climb_mps, descent_mps;

    int source;        /* SOURCE_... */
    double gain_per_s; /* stream: of a proportional planner; 0: the path follower's velocities */
    stick_move sticks[SCENARIO_MAX_STICK_MOVES]; /* pilot: played at the last waypoint */
    size_t stick_count;
} scenario_mission;

/* How the true camera differs from the one that the estimator is told. */
typedef struct {
    double time_shift_s; /* t_imu = t_camera + time_shift */
    double mount_deg;    /* about an axis drawn from the seed */
    double focal;        /* relative */
    double k1;           /* the first coefficient of distortion */
} calibration_errors;

#define FAULT_CHOICES "none|drift|freeze|jump|restart|lag|cut_link"
enum {
    INJECT_NONE,
    INJECT_DRIFT,
    INJECT_FREEZE,
    INJECT_JUMP,
    INJECT_RESTART,
    INJECT_LAG,
    INJECT_CUT_LINK
};

#define DIRECTION_CHOICES "left|right|forward|back|up|down"

typedef struct {
    int kind; /* INJECT_... */
    double at_s;
    double duration_s;
    double size;   /* drift: m/s. jump: m. lag: s a second */
    int direction; /* of the estimate's error, from the heading at the start */
} injected_fault;

/* Each is empty for the project's own. */
typedef struct {
    char world[SCENARIO_MAX_PATH], vehicle[SCENARIO_MAX_PATH];
    char camera_topic[SCENARIO_MAX_PATH], imu_topic[SCENARIO_MAX_PATH];
    char odometry_topic[SCENARIO_MAX_PATH], command_topic[SCENARIO_MAX_PATH];
} scenario_gazebo;

/* Holds no pointer, so it may be copied. */
typedef struct {
    char name[256];
    int navigate; /* NAVIGATE_... */
    scenario_mission mission;
    scenario_camera camera;
    double imu_rate_hz;
    imu_roughness_setup imu_roughness;
    imu_stream_setup imu_stream;
    bool carries[AID_KINDS]; /* the rig gives this aid's readings */
    bool fuses[AID_KINDS];   /* and the estimator is to get them */
    gps_outage gps_outage;
    calibration_errors errors;
    injected_fault injected;
    int world; /* WORLD_... */
    scenario_gazebo gazebo;
    terrain_shape terrain;
    wind_setup wind;

    int estimator_kind;
    estimator_config estimator; /* its IMU noise is the true one at rest */
    double estimator_delay_s;

    tango_settings filter;
    uint64_t filter_given; /* bit i: the user chose row i of the settings table */

    supervisor_settings supervisor;
    int checks;            /* CHECKS_...; decides supervisor.unchecked */
    bool supervisor_given; /* the user chose one of its settings */
    autopilot_setup autopilot;

    uint64_t keys_given[4]; /* bit i: key i of scenario_key_at was set, so no rig changes it */
} scenario;

/* A built-in scenario by name, or else a YAML file. */
bool scenario_load(const char *name_or_path, scenario *s, fault *f);

/* Sets one key, such as "wind.speed". The fault says what is wrong; the caller adds where. */
bool scenario_set(scenario *s, const char *key, const char *text, fault *f);

/* Once every key is set: mounts the camera, and gives the estimator and the filter what follows
 * from the set-up, unless the user chose otherwise. Fails on keys that contradict each other. */
bool scenario_complete(scenario *s, fault *f);

/* Changes the mode of a completed scenario, and what follows from the mode. */
void scenario_set_mode(scenario *s, int mode);

/* How high the body of a completed scenario stands on its legs. */
double scenario_rest_height_m(const scenario *s);

/* The camera of a completed scenario as it really is, with its errors and readout. */
scenario_camera scenario_true_camera(const scenario *s, uint64_t seed);

#endif
