/* Tells the mission formats apart, and reads the plain one. */
#include "plan/mission.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "formats/degrees_check.h"
#include "formats/missions/station_files.h"
#include "formats/text/json.h"
#include "formats/text/table.h"

enum { LINES_TO_SNIFF = 20, WPL_VERSION = 110 };
enum { X, Y, Z, SPEED, HOLD };
typedef enum { FORMAT_CSV, FORMAT_WPL, FORMAT_PLAN } mission_format;

#define IN_DEGREES                                                                                 \
    "latitude and longitude, and a table has no home to measure them from; give x and y in "       \
    "metres, "                                                                                     \
    "or save the mission as .waypoints or .plan"

#define FORMATS                                                                                    \
    "a mission is a CSV of x,y,z, Mission Planner's .waypoints (QGC WPL 110) or QGroundControl's " \
    ".plan"

static const table_column columns[] = {
    {"x|east|easting", COLUMN_LENGTH, false},
    {"y|north|northing", COLUMN_LENGTH, false},
    {"z|up|height|altitude|alt", COLUMN_LENGTH, false},
    {"speed|velocity", COLUMN_SPEED, true},
    {"hold|hold_time|wait|wait_time|delay|dwell|pause|loiter", COLUMN_DURATION, true}};

static const table_column degree_columns[] = {
    {"lat|latitude|lat_deg|latitude_deg", COLUMN_NUMBER, false},
    {"lon|long|lng|longitude|lon_deg|longitude_deg", COLUMN_NUMBER, false}};

static const table_format degree_format = {
    .columns = degree_columns, .column_count = COUNT_OF(degree_columns), .is_subset = true};

/* A fourth column without a header could as well be a first one of times or indices. */
static const table_format csv_format = {.columns = columns,
                                        .column_count = COUNT_OF(columns),
                                        .layouts = "x y z",
                                        .is_strict = true,
                                        .names_unused = true,
                                        .otherwise = &degree_format};

static bool read_rows(table_reader *table, mission_builder *b, fault *f) {
    const table_value *row = NULL;
    read_status status = READ_OK;
    double speed_mps = MISSION_DEFAULT_SPEED_MPS;
    degrees_check degrees = {0};
    while ((status = table_next(table, &row, f)) == READ_OK) {
        speed_mps = isnan(row[SPEED].number) ? speed_mps : row[SPEED].number;
        const waypoint point = {.p_world_m = {row[X].number, row[Y].number, row[Z].number},
                                .speed_mps = speed_mps,
                                .hold_s = isnan(row[HOLD].number) ? 0 : row[HOLD].number};
        if (!builder_add(b, point, (double)b->mission->count + 1, table_line(table), f)) {
            return FAIL_AT(f, b->file, table_line(table), "%s", f->text);
        }
        degrees_check_add(&degrees, point.p_world_m);
    }
    return status == READ_END && (!degrees_check_fails(&degrees) ||
                                  FAIL_AT(f, b->file, 0, "x and y look like " IN_DEGREES));
}

static bool read_csv(line_reader *lines, mission_builder *b, fault *f) {
    table_reader *table = table_from_lines(lines, &csv_format, NULL, f);
    const bool ok = table && (table_format_found(table) == &csv_format
                                  ? read_rows(table, b, f)
                                  : FAIL_AT(f, b->file, 0, "its columns are " IN_DEGREES));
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
            return FAIL(f, "%s; " FORMATS, f->text);
        }
        if (status == READ_END) {
            break;
        }
        line += strspn(line, gaps);
        if (*line == '<' &&
            (strstr(line, "<?xml") || strcasestr(line, "<kml") || strcasestr(line, "<gpx"))) {
            return FAIL_AT(f, lines_name(lines), 0,
                           "is KML, GPX or other XML, which is not read; " FORMATS);
        }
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

static bool read_any(mission_builder *b, fault *f) {
    line_reader *lines = lines_open(b->file, f);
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
        return read_csv(lines, b, f);
    }
    station_list list = {0};
    const bool ok = (format == FORMAT_WPL ? station_read_wpl(lines, &list, f)
                                          : station_read_plan(lines, b->file, &list, f)) &&
                    station_build(&list, b, f);
    free(list.items);
    return ok;
}

bool mission_read(const char *file, mission *m, fault *f) {
    *m = mission_empty();
    mission_builder b = {.mission = m, .file = file};
    if (read_any(&b, f) && (m->count > 0 || FAIL_AT(f, file, 0, "has no waypoints"))) {
        builder_warn(&b);
        return true;
    }
    mission_free(m);
    return false;
}
