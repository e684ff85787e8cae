/* log.csv, as sim, replay, fly and vio write it:
 *
 *     # tango log 1
 *     # source: sim            and the other fields of run_info that are known
 *     t,features,metric,...
 *
 * then a row a frame or step. An undefined value is an empty cell. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_LOG_H
#define TANGO_FORMATS_RUN_LOG_RUN_LOG_H

#include <stdio.h>

#include "estimator/estimator.h"
#include "formats/run_log/run_row.h"
#include "tango/filter.h"

#define RUN_LOG_VERSION 1
#define RUN_LOG_FILE "log.csv"

/* Room for any header or row, with its newline and terminator. */
#define RUN_LOG_TEXT_SIZE 4096

/* Whether the pace was advised. Logs from before there was a pace do not say. */
typedef enum { RUN_PACE_UNKNOWN = 0, RUN_PACE_AUTO, RUN_PACE_OFF } run_pace;

typedef struct {
    run_source source;
    char name[256]; /* of the scenario, recording or mission; a report overlays runs of one name */
    int mode;       /* tango_mode */
    int seed;       /* sim only */
    run_pace pace;
    char settings[2048]; /* "key=value key=value" */
} run_info;

/* Every other value undefined. */
run_row run_row_at(double t_s);

/* Fills what the filter knows: from features to the residuals, the command, the pace and the
 * warning. */
void run_row_set_result(run_row *row, const tango_result *result);

/* Fills p_m, yaw_rad and, if the pose has one, v_mps. */
void run_row_set_pose(run_row *row, const tango_pose *pose);

/* Fills what an estimator says of itself: its features, health, uncertainty and aids. */
void run_row_set_estimate(run_row *row, const estimator_output *out);

/* Cuts a name that is too long. */
run_info run_info_make(run_source source, const char *name, int mode, int seed);

/* These note the settings that were used, for the report. What does not fit is left out. */
void run_info_set_filter(run_info *info, const tango_settings *settings); /* also sets the pace */
PRINTF_LIKE(3) void run_info_add(run_info *info, const char *key, const char *format, ...);
/* Every row of a table of settings, whose offsets are into `values`. */
void run_info_add_table(run_info *info, const tango_setting_info *(*row_at)(size_t index),
                        const void *values);

run_pace run_pace_of(const tango_settings *settings);

/* These fill `text` with whole lines and return their length. No I/O, no allocation. */
size_t run_log_format_header(const run_info *info, char text[RUN_LOG_TEXT_SIZE]);
size_t run_log_format_row(run_source source, const run_row *row, char text[RUN_LOG_TEXT_SIZE]);

/* The same, onto a stream. Check it for errors when closing it. */
void run_log_write_header(FILE *stream, const run_info *info);
void run_log_write_row(FILE *stream, run_source source, const run_row *row);

#endif
