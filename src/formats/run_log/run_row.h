/* One row of log.csv. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_ROW_H
#define TANGO_FORMATS_RUN_LOG_RUN_ROW_H

#include "base/aid_status.h"

/* It decides the columns: truth only in sim, timing only in fly. */
typedef enum { RUN_SOURCE_SIM = 0, RUN_SOURCE_REPLAY, RUN_SOURCE_FLY, RUN_SOURCE_VIO } run_source;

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

    /* From an estimator in this process */
    double position_sigma_m; /* the root of its position covariance's trace */
    double rejected; /* the share of this frame's tracks and landmarks that failed their test */
    struct {
        double state; /* aid_state */
        double innovation_m, sigma_m;
    } aids[AID_KINDS];

    /* sim and fly: from the autopilot, and the witness's comparison with it */
    double gps;               /* 1 while the autopilot has GPS that it trusts, else 0 */
    tango_vec3 p_autopilot_m; /* its own estimate: in fly, in its local east-north-up frame */
    double mismatch;          /* the worst comparison, as a share of the limit at which it stops */
    double mismatch_level_m, mismatch_height_m;

    /* sim and fly: static words, or null for none */
    const char *state;      /* the supervisor's */
    const char *reason;     /* why it stopped, or what keeps it from flying */
    const char *warning;    /* the filter's, to the pilot; in replay too */
    const char *would_stop; /* the reason for which it would have stopped, had it been flying */

    /* fly */
    double frame_age_ms; /* of the newest frame at this step */
    double step_ms;      /* spent in the control step */
    double latency_ms;   /* from the frame's arrival to the setpoint's leaving */
    double tick_late_ms; /* how long after its due time this step began */
} run_row;

/* AID_ABSENT also for a state that this release does not know. */
static inline aid_state run_row_aid(const run_row *row, int kind) {
    const double state = row->aids[kind].state;
    return state >= 0 && state <= AID_DRIFTING ? (aid_state)state : AID_ABSENT;
}

#endif
