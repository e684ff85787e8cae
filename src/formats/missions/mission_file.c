/* Tells the mission formats apart, and reads the plain one. */
#include "plan/mission.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "formats/missions/station.h"
#include "formats/text/json.h"
#include "formats/text/table.h"

enum { LINES_TO_SNIFF = 20, WPL_VERSION = 110 };
enum { X, Y, Z, SPEED, HOLD };
typedef enum { FORMAT_CSV, FORMAT_WPL, FORMAT_PLAN } mission_format;

static const table_column columns[] = {{"x|east", COLUMN_LENGTH, false},
                                       {"y|north", COLUMN_LENGTH, false},
                                       {"z|up", COLUMN_LENGTH, false},
                                       {"speed|speed_mps", COLUMN_NUMBER, true},
                                       {"hold|hold_s", COLUMN_NUMBER, true}};

/* A fourth column without a header could as well be a first one of times or indices. */
static const table_format csv_format = {
    .columns = columns, .column_count = COUNT_OF(columns), .layouts = "x y z"};

static bool read_rows(table_reader *table, mission *m, fault *f) {
    const table_value *row = NULL;
    read_status status = READ_OK;
    double speed_mps = MISSION_DEFAULT_SPEED_MPS;
    while ((status = table_next(table, &row, f)) == READ_OK) {
        speed_mps = isnan(row[SPEED].number) ? speed_mps : row[SPEED].number;
        const waypoint point = {.p_world_m = {row[X].number, row[Y].number, row[Z].number},
                                .speed_mps = speed_mps,
                                .hold_s = isnan(row[HOLD].number) ? 0 : row[HOLD].number};
        fault cause;
        if (!mission_add(m, point, &cause)) {
            return FAIL_AT(f, table_path(table), table_line(table), "%s", cause.text);
        }
    }
    return status == READ_END;
}

static bool read_csv(line_reader *lines, mission *m, fault *f) {
    table_reader *table = table_from_lines(lines, &csv_format, NULL, f);
    const bool ok = table && read_rows(table, m, f);
    table_close(table);
    return ok;
}

/* Leaves `lines` where the format's reader starts. */
static bool sniff(line_reader *lines, mission_format *format, fault *f) {
    static const char gaps[] = " \t,;\"";
    *format = FORMAT_CSV;
    lines_mark(lines);
    for (int i = 0; i < LINES_TO_SNIFF && *format == FORMAT_CSV; i++) {
        char *line = NULL;
        const read_status status = lines_next(lines, &line, f);
        if (status == READ_FAILED) {
            return false;
        }
        if (status == READ_END) {
            break;
        }
        line += strspn(line, gaps);
        const char *wpl = strncasecmp(line, "QGC", 3) == 0 ? strcasestr(line, "WPL") : NULL;
        if (wpl) {
            *format = FORMAT_WPL;
            return strtol(wpl + 3 + strspn(wpl + 3, gaps), NULL, 10) == WPL_VERSION ||
                   FAIL_AT(f, lines_name(lines), lines_number(lines),
                           "only version %d of QGC WPL is supported", WPL_VERSION);
        }
        *format = *line == '{' ? FORMAT_PLAN : FORMAT_CSV;
    }
    lines_rewind(lines);
    return true;
}

static bool read_any(const char *file, mission *m, fault *f) {
    line_reader *lines = lines_open(file, f);
    if (!lines) {
        return false;
    }
    lines_set_limit(lines, JSON_MAX_BYTES); /* a plan may be one line */
    mission_format format = FORMAT_CSV;
    if (!sniff(lines, &format, f)) {
        lines_close(lines);
        return false;
    }
    if (format == FORMAT_CSV) {
        return read_csv(lines, m, f);
    }
    return format == FORMAT_WPL ? station_read_wpl(lines, file, m, f)
                                : station_read_plan(lines, file, m, f);
}

bool mission_read(const char *file, mission *m, fault *f) {
    *m = mission_empty();
    if (read_any(file, m, f) && (m->count > 0 || FAIL_AT(f, file, 0, "has no waypoints"))) {
        return true;
    }
    mission_free(m);
    return false;
}
