/* One row of log.csv. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_ROW_H
#define TANGO_FORMATS_RUN_LOG_RUN_ROW_H

#include "tango/types.h"

/* It decides the columns: truth only in sim, timing only in fly. */
typedef enum { RUN_SOURCE_SIM = 0, RUN_SOURCE_REPLAY, RUN_SOURCE_FLY } run_source;

/* NaN is undefined, which is why counts are doubles. Vectors are in the world frame. */
typedef struct {
    double t_s;
    double features; /* that entered the metric */
    double metric;
    double true_metric; /* sim: from true poses and landmarks */
    double min_metric;
    double slack;
    int status;          /* tango_status; -1: no step was taken */
    double persistent;   /* features in the estimator's state (replay, fly: in the frame) */
    double triangulated; /* newly, in this frame */
    double residual_nom_per_s;
    double residual_per_s;
    tango_vec3 v_nom_mps;
    tango_vec3 v_cmd_mps;
    tango_vec3 v_mps; /* flown: true in sim, else as estimated or recorded */
    tango_vec3 p_m;   /* as estimated or recorded */
    double yaw_rad;
    tango_vec3 p_true_m; /* sim */
    tango_vec3 p_path_m; /* the planner's point, if there is a planner */
    double path_error_m;

    double pace_s;           /* the interval advised between the window's frames */
    double spacing_s;        /* and the one observed */
    double needed_spacing_s; /* at which the present speed would just pass the gates */
    double health;           /* of the estimator: 0 healthy, 1 degraded, 2 lost */

    /* sim and fly: static words, or null for none */
    const char *state;   /* the supervisor's */
    const char *reason;  /* why it stopped, or what keeps it from flying */
    const char *warning; /* the filter's, to the pilot; in replay too */

    /* fly */
    double frame_age_ms; /* of the newest frame at this step */
    double step_ms;      /* spent in the control step */
    double latency_ms;   /* from the frame's arrival to the setpoint's leaving */
    double tick_late_ms; /* how long after its due time this step began */
} run_row;

#endif
