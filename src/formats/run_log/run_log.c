#include "formats/run_log/run_log.h"

#include <stdarg.h>
#include <string.h>

#include "base/setting_text.h"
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

void run_row_set_estimate(run_row *row, const estimator_output *out) {
    const double(*covariance)[6] = out->pose_covariance;
    const double variance_m2 = covariance[3][3] + covariance[4][4] + covariance[5][5];
    row->persistent = (double)out->persistent_count;
    row->triangulated = (double)out->triangulated;
    row->health = out->health;
    row->position_sigma_m = variance_m2 > 0 ? sqrt(variance_m2) : NAN;
    row->rejected = out->tested > 0 ? (double)out->rejected / (double)out->tested : NAN;
    for (int kind = 0; kind < AID_KINDS; kind++) {
        const aid_status *aid = &out->aids[kind];
        const bool is_tested =
            aid->sigma_m > 0 && (aid->state == AID_FUSED || aid_is_dropped(aid->state));
        row->aids[kind].state = aid->state == AID_ABSENT ? NAN : (double)aid->state;
        row->aids[kind].innovation_m = is_tested ? aid->innovation_m : NAN;
        row->aids[kind].sigma_m = is_tested ? aid->sigma_m : NAN;
    }
}

run_info run_info_make(run_source source, const char *name, int mode, int seed) {
    run_info info = {.source = source, .mode = mode, .seed = seed};
    snprintf(info.name, sizeof info.name, "%s", name);
    return info;
}

void run_info_add(run_info *info, const char *key, const char *format, ...) {
    char value[200];
    va_list values;
    va_start(values, format);
    vsnprintf(value, sizeof value, format, values);
    va_end(values);
    for (char *c = value; *c; c++) { /* what would end the value, the comment or a cell */
        const unsigned char byte = (unsigned char)*c;
        if (byte <= ' ' || byte > '~' || strchr(",;\"", byte)) {
            *c = '_';
        }
    }
    const size_t used = strlen(info->settings);
    const size_t room = sizeof info->settings - used;
    if ((size_t)snprintf(info->settings + used, room, "%s%s=%s", used ? " " : "", key, value) >=
        room) {
        info->settings[used] = '\0';
    }
}

void run_info_add_table(run_info *info, const tango_setting_info *(*row_at)(size_t index),
                        const void *values) {
    const tango_setting_info *row = NULL;
    for (size_t i = 0; (row = row_at(i)) != NULL; i++) {
        const void *at = (const char *)values + row->offset;
        const double value = row->kind == TANGO_SETTING_REAL     ? *(const double *)at
                             : row->kind == TANGO_SETTING_SWITCH ? *(const bool *)at
                                                                 : *(const int *)at;
        char text[64];
        value_to_text(row->kind, row->choices, value, text, sizeof text);
        run_info_add(info, row->key, "%s", text);
    }
}

void run_info_set_filter(run_info *info, const tango_settings *settings) {
    info->pace = run_pace_of(settings);
    run_info_add_table(info, tango_setting_at, settings);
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
    append(&out, "\n");
    if (info->source != RUN_SOURCE_VIO) {
        append(&out, "# mode: %s\n", run_mode_word(info->mode).text);
    }
    if (info->source == RUN_SOURCE_SIM) {
        append(&out, "# seed: %d\n", info->seed);
    }
    if (info->pace != RUN_PACE_UNKNOWN) {
        append(&out, "# pace: %s\n", info->pace == RUN_PACE_AUTO ? "auto" : "off");
    }
    if (info->settings[0]) {
        append(&out, "# settings: %s\n", info->settings);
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
