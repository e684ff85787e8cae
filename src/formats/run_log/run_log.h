/* log.csv, as sim, replay and fly write it:
 *
 *     # tango log 1
 *     # source: sim            and the other fields of run_info that are known
 *     t,features,metric,...
 *
 * then a row a frame or step. An undefined value is an empty cell. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_LOG_H
#define TANGO_FORMATS_RUN_LOG_RUN_LOG_H

#include <stdio.h>

#include "base/fault.h"
#include "tango/filter.h"

#define RUN_LOG_VERSION 1
#define RUN_LOG_FILE "log.csv"

/* Room for any header or row, with its newline and terminator. */
#define RUN_LOG_TEXT_SIZE 2048

/* It decides the columns: truth only in sim, timing only in fly. */
typedef enum { RUN_SOURCE_SIM = 0, RUN_SOURCE_REPLAY, RUN_SOURCE_FLY } run_source;

/* Whether the pace was advised. Logs from before there was a pace do not say. */
typedef enum { RUN_PACE_UNKNOWN = 0, RUN_PACE_AUTO, RUN_PACE_OFF } run_pace;

typedef struct {
    run_source source;
    char name[256]; /* of the scenario, recording or mission; a report overlays runs of one name */
    int mode;       /* tango_mode */
    int seed;       /* sim only */
    run_pace pace;
} run_info;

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

/* Every other value undefined. */
run_row run_row_at(double t_s);

/* Fills what the filter knows: from features to the residuals, the command, the pace and the
 * warning. */
void run_row_set_result(run_row *row, const tango_result *result);

/* Fills p_m, yaw_rad and, if the pose has one, v_mps. */
void run_row_set_pose(run_row *row, const tango_pose *pose);

/* Cuts a name that is too long. */
run_info run_info_make(run_source source, const char *name, int mode, int seed);

run_pace run_pace_of(const tango_settings *settings);

/* These fill `text` with whole lines and return their length. No I/O, no allocation. */
size_t run_log_format_header(const run_info *info, char text[RUN_LOG_TEXT_SIZE]);
size_t run_log_format_row(run_source source, const run_row *row, char text[RUN_LOG_TEXT_SIZE]);

/* The same, onto a stream. Check it for errors when closing it. */
void run_log_write_header(FILE *stream, const run_info *info);
void run_log_write_row(FILE *stream, run_source source, const run_row *row);

#endif
