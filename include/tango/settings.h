/* The filter's settings, and a table that describes them to flags, files and ROS parameters. */
#ifndef TANGO_SETTINGS_H
#define TANGO_SETTINGS_H

#include "tango/types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    TANGO_MODE_NOMINAL = 0, /* passes the command through and reports the metric */
    TANGO_MODE_HARD,        /* the published law */
    TANGO_MODE_SOFT,        /* the published law with slack */
    TANGO_MODE_GUARD        /* keeps parallax inside the limits below */
} tango_mode;

typedef enum { TANGO_THRESHOLD_ADAPTIVE = 0, TANGO_THRESHOLD_FIXED } tango_threshold;

/* The pace is the advised interval between the frames of the estimator's window. */
typedef enum {
    TANGO_PACE_BY_MODE = 0, /* auto in guard, else off */
    TANGO_PACE_AUTO,
    TANGO_PACE_OFF
} tango_pace;

typedef enum {
    TANGO_METRIC_AUTO = 0,  /* robust in guard, else published */
    TANGO_METRIC_PUBLISHED, /* mean log det M */
    TANGO_METRIC_ROBUST     /* weighted, and pixel noise does not count as parallax */
} tango_metric;

typedef enum {
    TANGO_BACKEND_AUTO = 0, /* the fastest that this processor runs */
    TANGO_BACKEND_PORTABLE,
    TANGO_BACKEND_AVX2,
    TANGO_BACKEND_AVX512,
    TANGO_BACKEND_NEON
} tango_backend;

/* Choices are held as int, since the size of an enum differs between embedded compilers. */
typedef struct {
    int mode;          /* tango_mode */
    int window;        /* frames that tango_control keeps */
    int min_features;  /* below this the metric is not acted on */
    int min_sightings; /* a feature seen from fewer poses, and not from all, is left out */
    int metric;        /* tango_metric */
    int backend;       /* tango_backend */
    double min_metric;
    double max_speed_mps;
    double max_age_s;         /* an older window is stale */
    double bearing_noise_rad; /* per axis: pixel noise over focal length */

    /* hard and soft */
    double gamma_per_s;
    double w_parallel;
    double w_perp;
    double priority;

    /* guard */
    int threshold;         /* tango_threshold */
    int feature_capacity;  /* persistent features that the estimator can hold */
    double gate_condition; /* the estimator rejects a triangulation above this condition number */
    double max_climb_mps;
    double max_descent_mps;
    double max_accel_mps2; /* across */
    double max_accel_z_mps2;
    double floor_m;            /* world z; -INFINITY for none */
    double ceiling_m;          /* world z; INFINITY for none */
    double corridor_m;         /* 0: what the needed speed takes */
    double hold_radius_m;      /* 0: likewise */
    double max_correction_mps; /* cap on |command - nominal|; INFINITY for none */
    double vehicle_lag_s;      /* from a command to the velocity that it asks for */
    double rate_hz;            /* at which the step is called */
    bool hold_motion;          /* false: a zero command is never changed to gain parallax */

    /* The camera's place on the body. Bearings are given in the body frame, so its rotation
     * is the caller's to apply. */
    tango_vec3 p_body_camera_m;

    /* the pace */
    int pace;              /* tango_pace */
    double min_interval_s; /* the advice stays between these two */
    double max_interval_s; /* 0 turns the pace off */

    /* the pace and guard */
    double gate_baseline; /* the estimator rejects a range of more baselines than this; 0: none */
    double gate_range_m;  /* and a landmark further away than this; 0: none */
    double ground_m;      /* world z of the start; the height above it stands in for landmarks */

    double clearance_m; /* guard adds no motion toward anything this near; 0: it does not look */
} tango_settings;

TANGO_API tango_settings tango_settings_default(void);

/* Whether these settings give a pace: `pace` with its default by mode. False for null. */
TANGO_API bool tango_pace_is_on(const tango_settings *settings);

typedef enum {
    TANGO_SETTING_REAL,    /* double */
    TANGO_SETTING_INTEGER, /* int */
    TANGO_SETTING_CHOICE,  /* int, the index of a word in `choices` */
    TANGO_SETTING_SWITCH   /* bool */
} tango_setting_kind;

typedef struct {
    char key[24];     /* in files and ROS parameters; the flag has '-' for '_' */
    char choices[40]; /* words between '|' */
    char help[80];
    tango_setting_kind kind;
    size_t offset;   /* in tango_settings */
    double min, max; /* inclusive */
} tango_setting_info;

/* Row `index` of the table, or null past its end. */
TANGO_API const tango_setting_info *tango_setting_at(size_t index);

/* Read and write any setting as a number. A value outside the row's range, or a fraction for a
 * whole number, gives TANGO_ERROR_SETTING and changes nothing. */
TANGO_API double tango_setting_get(const tango_settings *settings, const tango_setting_info *info);
TANGO_API TANGO_MUST_USE tango_error tango_setting_set(tango_settings *settings,
                                                       const tango_setting_info *info,
                                                       double value);

/* Null if the settings are usable, else the row of the first that is not: out of its range, a
 * ceiling that is not above the floor, a min_interval above max_interval, guard at a rate whose
 * period is max_age or more, or a back end that this processor lacks. */
TANGO_API TANGO_MUST_USE const tango_setting_info *
tango_settings_check(const tango_settings *settings);

/* The back end that a choice runs on here, or TANGO_BACKEND_AUTO if this processor lacks it.
 * It asks the processor, which takes tens of microseconds in a virtual machine. */
TANGO_API tango_backend tango_backend_resolve(tango_backend choice);

#ifdef __cplusplus
}
#endif
#endif
