/* Values shared by the whole API.
 *
 * World: east-north-up. Body: forward-left-up. Camera: z along the optical axis.
 * Later releases add fields only at the end of a structure, and zero keeps the old meaning, so
 * start every input from {0} or from its default function. */
#ifndef TANGO_TYPES_H
#define TANGO_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TANGO_VERSION "0.2.0"

#define TANGO_MAX_POSES 256
#define TANGO_MAX_FEATURES 20000

#if defined(__GNUC__)
#define TANGO_API __attribute__((visibility("default")))
#define TANGO_MUST_USE __attribute__((warn_unused_result))
#else
#define TANGO_API
#define TANGO_MUST_USE
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double x, y, z;
} tango_vec3;

/* Hamilton. q_a_b turns a vector in frame b into frame a. Inputs are normalised before use. */
typedef struct {
    double x, y, z, w;
} tango_quat;

typedef struct {
    double t_s;
    tango_vec3 p_world_m;
    tango_quat q_world_body;
    tango_vec3 v_body_mps;
    bool has_velocity; /* false: it is taken from the neighbouring poses */
} tango_pose;

/* Misuse: the call could not do its job. Compare tango_status, the outcome of one that could. */
typedef enum {
    TANGO_OK = 0,
    TANGO_ERROR_ARGUMENT, /* a null pointer, or a value outside its enumeration */
    TANGO_ERROR_SETTING,  /* tango_settings_check names it */
    TANGO_ERROR_MEMORY,   /* the block is smaller than the size function asks */
    TANGO_ERROR_CAPACITY, /* more poses or features than the object was made for */
    TANGO_ERROR_POSE,     /* a pose is not finite, or its quaternion is zero */
    TANGO_ERROR_TIME,     /* a frame is not later than the one before */
    TANGO_ERROR_NOMINAL   /* a number of the request is not finite */
} tango_error;

typedef enum {
    TANGO_STATUS_INACTIVE = 0,        /* the nominal command needed no change */
    TANGO_STATUS_CORRECTED,           /* changed, and the barrier condition holds */
    TANGO_STATUS_RELAXED,             /* the barrier condition is missed by `slack`, as allowed */
    TANGO_STATUS_LIMITED,             /* a limit decided the command; the guarantee may be lost */
    TANGO_STATUS_TOO_FEW_FEATURES,    /* fewer usable features than min_features */
    TANGO_STATUS_NO_PARALLAX,         /* the window is singular, so g has no direction */
    TANGO_STATUS_STALE_DATA,          /* no window, an old one, or one that is not valid */
    TANGO_STATUS_PARALLAX_NOT_NEEDED, /* the metric is low, and this estimator can do without */
    TANGO_STATUS_INFEASIBLE /* constraints conflict with each other or with a higher limit */
} tango_status;

/* What a pilot should be told. Each is a bit of tango_result.warnings. */
typedef enum {
    /* Features are running out, no spacing can replace them at this speed, and the mode or a limit
     * forbids the motion that would. */
    TANGO_WARNING_MOTION_NEEDED = 1,
    /* The scene is beyond gate_range, so neither spacing nor motion gives new landmarks. */
    TANGO_WARNING_OUT_OF_RANGE = 2,
    /* Parallax is short, and for some seconds the frames have come much closer than advised. */
    TANGO_WARNING_PACE_IGNORED = 4
} tango_warning;

/* Static text, never null. Status names are the ones in logs and JSON, such as "no_parallax". */
TANGO_API const char *tango_error_text(tango_error error);
TANGO_API const char *tango_status_name(tango_status status);
/* Of one bit: a name for logs, such as "motion_needed", and a line of at most 50 characters. */
TANGO_API const char *tango_warning_name(tango_warning warning);
TANGO_API const char *tango_warning_text(tango_warning warning);

#ifdef __cplusplus
}
#endif
#endif
