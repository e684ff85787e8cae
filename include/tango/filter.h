/* The filter on a window that the caller holds. tango/control.h keeps the window for you.
 *
 * Nothing here allocates, blocks or touches global state. An object is used by one thread at a
 * time, must not be moved, and needs no clean-up. */
#ifndef TANGO_FILTER_H
#define TANGO_FILTER_H

#include "tango/settings.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How one pose saw one feature. */
typedef enum {
    TANGO_SIGHT_NONE = 0,
    TANGO_SIGHT_LANDMARK, /* the bearing follows from the positions */
    TANGO_SIGHT_MEASURED  /* the bearing is in bearings_body */
} tango_sight;

/* Borrowed for one call. Arrays run across features, which is how vector units read them.
 *
 * An observation is dropped if its landmark or bearing is not finite, its bearing is zero, or the
 * landmark is within a micrometre of the camera. A feature with fewer than two is left out. */
typedef struct {
    const tango_pose *poses; /* oldest first, times increasing */
    size_t pose_count;
    size_t feature_count;
    size_t stride;                   /* row length of the arrays below; 0 means feature_count */
    const double *landmarks_world_m; /* [axis][feature] */
    const double *bearings_body;     /* [pose][axis][feature], any length; optional */
    const uint8_t *sights;    /* [pose][feature] of tango_sight; null: every pose saw every feature,
                                 measured if there are bearings */
    const double *weights;    /* [feature], for the robust metric; optional */
    const tango_pose *latest; /* the newest pose, if later than the window's; optional */
    /* The estimator can replace its landmarks without parallax at present, because it has their
     * depth from elsewhere. guard then adds no motion, unless its threshold is fixed. */
    bool needs_no_parallax;
} tango_window;

/* A feature's weight, quality / (1 + (sigma / (0.1 range))^2), from the quality of its track in
 * (0, 1] and the standard deviation of its position. Either is 0 where unknown. If either is NaN,
 * so is the weight, which leaves the feature out. */
TANGO_API double tango_feature_weight(double quality, double sigma_m, double range_m);

typedef enum {
    TANGO_AXES_BODY = 0, /* of the newest pose, full attitude */
    TANGO_AXES_WORLD
} tango_axes;

#define TANGO_PATH_AHEAD 16

/* Where a planner wants the vehicle. guard measures its corridor and hold radius from it. */
typedef struct {
    tango_vec3 p_world_m;     /* the point of the path that the vehicle has reached */
    tango_vec3 tangent_world; /* unit direction of travel there; zero while holding */
    double to_stop_m;         /* along the path to the next stop; 0 while holding at p_world_m */
    /* Points further on, in order and none past the stop, each less p_world_m. They let guard
     * meet corners and slopes in time. With none, the path is straight as far as the stop. */
    tango_vec3 ahead_world_m[TANGO_PATH_AHEAD];
    size_t ahead_count;
    /* Until this hold ends; 0 if unknown or endless. guard is back on the point by then. */
    double hold_left_s;
} tango_path_point;

#define TANGO_MAX_CONSTRAINTS 16

/* The half-space a . v >= b on the command v. `a` may have any length. */
typedef struct {
    tango_vec3 a;
    double b_mps;
} tango_constraint;

/* Borrowed for one call, so constraints and obstacles hold for that step alone. */
typedef struct {
    double t_s; /* now, on the clock of the poses */
    tango_vec3 v_nom_mps;
    tango_axes axes;              /* of v_nom_mps and the constraints */
    const tango_path_point *path; /* null for a bare velocity stream, such as a pilot's */
    /* They outrank parallax, and yield to the speed limits, the floor and the ceiling. If they
     * cannot all be met the status is INFEASIBLE, and the command has a . v >= min(b, 0) for each.
     * More than TANGO_MAX_CONSTRAINTS is TANGO_ERROR_ARGUMENT. */
    const tango_constraint *constraints;
    size_t constraint_count;
    /* Points that range sensors have hit. guard keeps `clearance` from them, as from landmarks. */
    const tango_vec3 *obstacles_world_m;
    size_t obstacle_count;
} tango_request;

/* The command is always finite and no faster than max_speed. Other undefined values are NaN. */
typedef struct {
    tango_vec3 v_body_mps;  /* without a valid pose, body and world count as aligned */
    tango_vec3 v_world_mps; /* the same command */
    tango_status status;
    double slack;      /* hard, soft: as published, in 1/s. guard: the metric that is lacking */
    double metric;     /* of the window */
    double min_metric; /* the threshold in force; the barrier h is metric - min_metric */
    double f_per_s;    /* dh/dt = f + g . v */
    tango_vec3 g_body_per_m;
    double residual_nom_per_s; /* f + g . v + gamma h for the nominal command */
    double residual_per_s;     /* and for the one returned */
    size_t features;           /* that entered the metric */

    /* The pace. Let a frame into the estimator's window when at least this long has passed since
     * the last that entered. 0, as with the pace off, lets every frame in. Always finite. */
    double advised_interval_s;
    double
        observed_interval_s; /* between the window's frames; the only spacing that guard trusts */
    /* The interval at which the present speed would just pass the gates, whatever the limits; it is
     * infinite at rest. NaN outside guard with the pace off. */
    double needed_interval_s;
    unsigned warnings; /* tango_warning bits; none outside guard with the pace off */
} tango_result;

typedef struct tango_filter tango_filter;

/* Bytes that a filter for windows of up to max_poses needs, at any alignment; 0 past
 * TANGO_MAX_POSES. */
TANGO_API size_t tango_filter_size(size_t max_poses);

/* Makes a filter inside `memory`, which the caller keeps alive. The settings are copied.
 * Fails with TANGO_ERROR_ARGUMENT, _CAPACITY, _MEMORY or _SETTING, and then sets *filter null. */
TANGO_API TANGO_MUST_USE tango_error tango_filter_init(void *memory, size_t size, size_t max_poses,
                                                       const tango_settings *settings,
                                                       tango_filter **filter);

/* One step, in time proportional to poses x features.
 *
 * A window that is empty, older than max_age, not finite, or whose times do not increase is an
 * outcome, not an error: the status is STALE_DATA and the nominal command comes back, bounded.
 * So it does, with TANGO_ERROR_CAPACITY, for one that is too large. After TANGO_ERROR_NOMINAL or
 * TANGO_ERROR_ARGUMENT the command is zero.
 *
 * Only guard and the pace remember earlier steps. A step repeated at the same time, on the same
 * pose, returns the last command. They start afresh, guard from the vehicle's velocity, when the
 * position jumps, the time moves by more than max_age, or the pose changes while neither time
 * advances. A hold keeps its centre over a gap of up to 3 s in which the position did not jump. */
TANGO_API TANGO_MUST_USE tango_error tango_filter_step(tango_filter *filter,
                                                       const tango_window *window,
                                                       const tango_request *request,
                                                       tango_result *result);

/* Forgets what guard and the pace remember. Call it when its commands were not the ones flown. */
TANGO_API void tango_filter_reset(tango_filter *filter);

#ifdef __cplusplus
}
#endif
#endif
