#include "formats/run_log/run_log.h"

#include <stdarg.h>

#include "formats/run_log/run_columns.h"
#include "math/rotation.h"

run_row run_row_at(double t_s) {
    run_row row = {.status = -1};
    for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
        run_row_set(&row, &run_columns[i], NAN);
    }
    row.t_s = t_s;
    return row;
}

void run_row_set_result(run_row *row, const tango_result *result) {
    row->features = (double)result->features;
    row->metric = result->metric;
    row->min_metric = result->min_metric;
    row->slack = result->slack;
    row->status = (int)result->status;
    row->residual_nom_per_s = result->residual_nom_per_s;
    row->residual_per_s = result->residual_per_s;
    row->v_cmd_mps = result->v_world_mps;
    row->pace_s = result->advised_interval_s > 0 ? result->advised_interval_s : NAN;
    row->spacing_s = result->observed_interval_s;
    row->needed_spacing_s = result->needed_interval_s;
    /* The lowest bit is the most urgent. */
    const unsigned warning = result->warnings & -result->warnings;
    row->warning = warning ? tango_warning_name((tango_warning)warning) : NULL;
}

void run_row_set_pose(run_row *row, const tango_pose *pose) {
    const tango_quat q_world_body = quat_unit(pose->q_world_body);
    row->p_m = pose->p_world_m;
    row->yaw_rad = quat_yaw(q_world_body);
    if (pose->has_velocity) {
        row->v_mps = quat_rotate(q_world_body, pose->v_body_mps);
    }
}

run_info run_info_make(run_source source, const char *name, int mode, int seed) {
    run_info info = {.source = source, .mode = mode, .seed = seed};
    snprintf(info.name, sizeof info.name, "%s", name);
    return info;
}

run_pace run_pace_of(const tango_settings *settings) {
    return tango_pace_is_on(settings) ? RUN_PACE_AUTO : RUN_PACE_OFF;
}

typedef struct {
    char *text; /* of RUN_LOG_TEXT_SIZE, which the widest row does not fill */
    size_t length;
} line;

PRINTF_LIKE(2) static void append(line *out, const char *format, ...) {
    const size_t room = RUN_LOG_TEXT_SIZE - out->length;
    va_list values;
    va_start(values, format);
    const int added = vsnprintf(out->text + out->length, room, format, values);
    va_end(values);
    if (added > 0) {
        out->length += (size_t)added < room ? (size_t)added : room - 1;
    }
}

/* As in a URL, so that no name can end the comment or open a cell, where a spreadsheet would look
 * for a formula. */
static void append_name(line *out, const char *name) {
    for (const unsigned char *c = (const unsigned char *)name; *c; c++) {
        const bool plain =
            *c >= ' ' && *c != 0x7f && *c != '%' && *c != ',' && *c != ';' && *c != '"';
        append(out, plain ? "%c" : "%%%02X", *c);
    }
}

static bool source_has(run_source source, const run_column *column) {
    return (column->sources >> (unsigned)source & 1U) != 0;
}

size_t run_log_format_header(const run_info *info, char text[RUN_LOG_TEXT_SIZE]) {
    line out = {.text = text};
    append(&out, "# tango log %d\n# source: %s\n# name: ", RUN_LOG_VERSION,
           run_source_word(info->source).text);
    append_name(&out, info->name);
    append(&out, "\n# mode: %s\n", run_mode_word(info->mode).text);
    if (info->source == RUN_SOURCE_SIM) {
        append(&out, "# seed: %d\n", info->seed);
    }
    if (info->pace != RUN_PACE_UNKNOWN) {
        append(&out, "# pace: %s\n", info->pace == RUN_PACE_AUTO ? "auto" : "off");
    }
    for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
        if (source_has(info->source, &run_columns[i])) {
            append(&out, "%s,", run_columns[i].name);
        }
    }
    for (size_t i = 0; i < RUN_WORD_COLUMN_COUNT; i++) {
        if (source_has(info->source, &run_word_columns[i])) {
            append(&out, "%s,", run_word_columns[i].name);
        }
    }
    append(&out, "status\n");
    return out.length;
}

size_t run_log_format_row(run_source source, const run_row *row, char text[RUN_LOG_TEXT_SIZE]) {
    line out = {.text = text};
    for (size_t i = 0; i < RUN_COLUMN_COUNT; i++) {
        const run_column *column = &run_columns[i];
        if (!source_has(source, column)) {
            continue;
        }
        const double value = run_row_get(row, column);
        if (isfinite(value)) {
            /* One digit more keeps the microseconds of a Unix time. */
            append(&out, "%.*g", column->digits + (fabs(value) >= 1e9), value);
        }
        append(&out, ",");
    }
    for (size_t i = 0; i < RUN_WORD_COLUMN_COUNT; i++) {
        const char *word = run_row_get_word(row, &run_word_columns[i]);
        if (source_has(source, &run_word_columns[i])) {
            append(&out, "%.40s,", word ? word : "");
        }
    }
    append(&out, "%s\n", row->status >= 0 ? tango_status_name((tango_status)row->status) : "");
    return out.length;
}

void run_log_write_header(FILE *stream, const run_info *info) {
    char text[RUN_LOG_TEXT_SIZE];
    fwrite(text, 1, run_log_format_header(info, text), stream);
}

void run_log_write_row(FILE *stream, run_source source, const run_row *row) {
    char text[RUN_LOG_TEXT_SIZE];
    fwrite(text, 1, run_log_format_row(source, row, text), stream);
}
