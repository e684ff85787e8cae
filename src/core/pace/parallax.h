/* How much parallax a metre of flight gives here, and how many features are left: what the pace,
 * guard and the warnings all work from. It needs no motion, and outlasts the landmarks. */
#ifndef TANGO_CORE_PACE_PARALLAX_H
#define TANGO_CORE_PACE_PARALLAX_H

#include "core/metric/barrier.h"

typedef enum { DEPTH_UNKNOWN = 0, DEPTH_FROM_HEIGHT, DEPTH_FROM_LANDMARKS } depth_source;

/* All zero before the first step. Values are smoothed unless they say otherwise. */
typedef struct {
    depth_source source;
    double log_flow;   /* as in tango_steady_metric, per metre across the ground */
    double depth_m;    /* of the scene: the height above it, for a downward camera */
    double z_m;        /* of the vehicle at the last step */
    bool out_of_range; /* the depth is past gate_range */
    double sideways;   /* 0 for a camera that looks down, 1 for a level one */
    double yaw_rate_radps;
    mat3 r_world_body;  /* at the last step */
    size_t poses;       /* in a full window */
    double interval_s;  /* observed between its frames; 0 until there are two */
    bool spacing_grows; /* the newest frames lie further apart than the window's mean */
    double supply;      /* features over the estimator's capacity, at most 1; not smoothed */
    double shortage;    /* 1 - supply */
} parallax;

typedef struct {
    double dt_s;
    bool same_world; /* heights since the last step can be compared */
    bool full;       /* the window has all its frames */
    tango_vec3 v_mps, nominal_mps;
} parallax_input;

void tango_parallax_update(parallax *p, const tango_settings *settings, const checked_window *w,
                           const barrier *b, const parallax_input *in);

/* Whether the next two have what they need. */
static inline bool parallax_is_known(const parallax *p) {
    return p->source != DEPTH_UNKNOWN && p->interval_s > 0;
}

/* The metric of steady level flight at 1 m/s, at the observed interval. */
double tango_parallax_unit_metric(const parallax *p);

/* The level speed that reaches a metric, at the observed interval. 0 so near the scene that any
 * hovering vehicle's wobble does. */
double tango_parallax_needed_mps(const parallax *p, double metric);

/* From the oldest frame of a full window to the newest. */
static inline double parallax_span_s(const parallax *p) {
    return p->interval_s * (double)(p->poses - 1);
}

/* The level speed that gives the parallax of a velocity. A downward camera sees its features about
 * 25 degrees off the vertical, so a climb counts with the sine of that. */
static inline double parallax_speed_mps(tango_vec3 v_mps) {
    return fmax(vec3_norm(vec3_level(v_mps)), 0.4 * fabs(v_mps.z));
}

#endif
