/* `tango fly`: frames from standard input or a camera, through the supervisor, to an autopilot. */
#ifndef TANGO_FLIGHT_LOOP_FLY_H
#define TANGO_FLIGHT_LOOP_FLY_H

#include "estimator/estimator.h"
#include "flight/supervisor/sticks.h"
#include "onboard/mission_tie.h"
#include "plan/mission.h"

typedef enum { FLY_STREAM, FLY_PILOT, FLY_MISSION } fly_nominal;

typedef enum { FLY_CLOCK_COMPUTER, FLY_CLOCK_AUTOPILOT } fly_clock;

typedef struct {
    const char *video;   /* a pipeline or a device; null: the frames come from standard input */
    const char *file;    /* the calibration; null: the images are only recorded */
    const char *preview; /* a pipeline; null: none */
    bool record;
    bool keeps_calibration;     /* what was learnt of it is written to the run's folder */
    estimator_config estimator; /* with the camera of that file, whose rate is left at zero */
} fly_camera;

static inline bool fly_camera_estimates(const fly_camera *camera) { return camera->file != NULL; }

typedef struct {
    const char *link;
    int system; /* of the autopilot; 0: the first heard */
    fly_nominal nominal;
    int stream_axes; /* nominal_axes */
    const char *mission_file;
    bool has_tie; /* false: the autopilot's position and heading tie the mission */
    mission_tie tie;
    stick_settings sticks;
    bool has_stick_channels; /* false: the usual ones of the autopilot that answers */
    const char *log_folder;  /* null: a new one, named by the time */
    bool monitor_only;
    bool odometry;
    bool switch_source;    /* ArduPilot: between GPS and odometry */
    const char *pace_file; /* null: none */
    int clock;             /* fly_clock */
    fly_camera camera;
    tango_settings filter;
    supervisor_settings supervisor;
} fly_config;

typedef struct {
    uint64_t images, images_dropped, imu_samples, camera_reopens;
    uint64_t images_recorded, images_not_recorded, estimate_rows_lost;
} fly_camera_summary;

typedef struct {
    uint64_t frames, poses, frames_dropped, bad_lines;
    uint64_t steps, setpoints, stops;
    /* In a flight that is only watched. */
    uint64_t would_stops;
    flight_reason first_would_stop;
    double first_would_stop_s, largest_mismatch;
    uint64_t log_rows_lost;
    char log_file[4096]; /* empty without a log */
    fly_camera_summary camera;
    bool failed; /* the camera was unusable, which ended the run */
    fault failure;
} fly_summary;

static inline bool fly_uses_sticks(const fly_config *config) {
    return config->nominal == FLY_PILOT || config->sticks.bypass_channel != 0;
}

/* A line on each of the autopilot's parameters that this flight depends on. */
typedef struct {
    char lines[40][80];
    size_t count;
    size_t failed; /* unsafe, or not read */
} fly_verdicts;

/* Reads them, and does not fly. False if no autopilot answers. */
bool fly_check_parameters(const fly_config *config, fly_verdicts *verdicts, fault *f);

/* Whether the text spells a link. */
bool fly_check_link(const char *link, fault *f);

/* Returns once the input has ended or a signal has come, and the vehicle has been stopped. False if
 * it could not start. It takes over the process's signals. */
bool fly_run(const fly_config *config, fly_summary *summary, fault *f);

#endif
