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
#include "formats/run_log/run_row.h"
#include "tango/filter.h"

#define RUN_LOG_VERSION 1
#define RUN_LOG_FILE "log.csv"

/* Room for any header or row, with its newline and terminator. */
#define RUN_LOG_TEXT_SIZE 2048

/* Whether the pace was advised. Logs from before there was a pace do not say. */
typedef enum { RUN_PACE_UNKNOWN = 0, RUN_PACE_AUTO, RUN_PACE_OFF } run_pace;

typedef struct {
    run_source source;
    char name[256]; /* of the scenario, recording or mission; a report overlays runs of one name */
    int mode;       /* tango_mode */
    int seed;       /* sim only */
    run_pace pace;
} run_info;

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
