/* Everything that decides a simulated flight but its seed. docs/simulator.md lists the keys. */
#ifndef TANGO_SIM_SCENARIO_SCENARIO_H
#define TANGO_SIM_SCENARIO_SCENARIO_H

#include "estimator/estimator_create.h"
#include "sim/world/terrain.h"
#include "sim/world/wind.h"

#define SCENARIO_NAMES "square|climb|high|hover|yaw"
enum { SCENARIO_MAX_WAYPOINTS = 256, SCENARIO_MAX_PATH = 1024 };

#define NAVIGATE_CHOICES "truth|estimate"
enum { NAVIGATE_TRUTH, NAVIGATE_ESTIMATE };

#define CAMERA_CHOICES "tracks|images"
enum { CAMERA_TRACKS, CAMERA_IMAGES };

/* The first that is set of recording, file and waypoints is flown. */
typedef struct {
    char recording[SCENARIO_MAX_PATH];
    char file[SCENARIO_MAX_PATH];
    tango_vec3 waypoints_m[SCENARIO_MAX_WAYPOINTS];
    size_t waypoint_count;
    /* NaN: the mission file's, or else the planner's default. */
    double speed_mps;
    double hold_s;
    double hold_yaw_rate_dps;
    int heading; /* mission_heading */
    double lead_in_m;
} scenario_mission;

typedef struct {
    int kind; /* CAMERA_... */
    camera_model model;
    char calibration[SCENARIO_MAX_PATH]; /* a Kalibr file, in place of the lens and mounting */
    double rate_hz;
    double pitch_deg; /* of the optical axis below the body's x axis */
    double yaw_deg;

    /* tracks */
    int tracks;
    double pixel_noise_px;
    double track_loss; /* probability for each track and frame */
    double outliers;   /* likewise */

    /* images */
    char texture[SCENARIO_MAX_PATH];
    double texture_width_m;
    double contrast;
    double exposure_s;
    double grey_noise;
} scenario_camera;

/* Holds no pointer, so it may be copied. */
typedef struct {
    char name[256];
    int navigate; /* NAVIGATE_... */
    scenario_mission mission;
    scenario_camera camera;
    double imu_rate_hz;
    terrain_shape terrain;
    wind_setup wind;

    int estimator_kind;
    estimator_config estimator; /* its IMU noise is the true one */
    double estimator_delay_s;

    tango_settings filter;
    uint64_t filter_given; /* bit i: the user chose row i of the settings table */
} scenario;

/* A built-in scenario by name, or else a YAML file. */
bool scenario_load(const char *name_or_path, scenario *s, fault *f);

/* Sets one key, such as "wind.speed". The fault says what is wrong; the caller adds where. */
bool scenario_set(scenario *s, const char *key, const char *text, fault *f);

/* Once every key is set: mounts the camera, and gives the estimator and the filter what follows
 * from the set-up, unless the user chose otherwise. Fails on keys that contradict each other. */
bool scenario_complete(scenario *s, fault *f);

#endif
