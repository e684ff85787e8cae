/* QGC WPL 110, which Mission Planner saves: an item a row, and usually home in the first. */
#include "formats/missions/station_files.h"

#include "base/array.h"
#include "formats/text/table.h"

enum { INDEX, FRAME, COMMAND, FIRST_PARAM };

/* The commands differ in which values they need. */
static const table_column columns[] = {
    {"index|seq", COLUMN_NUMBER, false},    {"frame", COLUMN_NUMBER, true},
    {"command", COLUMN_NUMBER, true},       {"param1|p1", COLUMN_NUMBER, true},
    {"param2|p2", COLUMN_NUMBER, true},     {"param3|p3", COLUMN_NUMBER, true},
    {"param4|p4", COLUMN_NUMBER, true},     {"latitude|lat", COLUMN_NUMBER, true},
    {"longitude|lon", COLUMN_NUMBER, true}, {"altitude|alt", COLUMN_NUMBER, true},
    {"autocontinue", COLUMN_NUMBER, true}};

static const table_format format = {
    .columns = columns,
    .column_count = COUNT_OF(columns),
    .layouts = "index - frame command p1 p2 p3 p4 lat lon alt autocontinue",
    .is_strict = true};

static bool read_items(table_reader *table, station_list *list, fault *f) {
    const table_value *row = NULL;
    read_status status = READ_OK;
    while ((status = table_next(table, &row, f)) == READ_OK) {
        if (row[FIRST_PARAM + STATION_PARAM_COUNT].text[0] == '\0') {
            return FAIL_AT(f, table_path(table), table_line(table),
                           "the row is cut short; an item has 12 columns");
        }
        station_item item = {.number = row[INDEX].number,
                             .jump_id = row[INDEX].number,
                             .line = table_line(table),
                             .command = row[COMMAND].number,
                             .frame = row[FRAME].number};
        for (size_t i = 0; i < STATION_PARAM_COUNT; i++) {
            item.params[i] = row[FIRST_PARAM + i].number;
        }
        if (!station_append(list, &item, f)) {
            return false;
        }
    }
    return status == READ_END;
}

bool station_read_wpl(line_reader *lines, station_list *list, fault *f) {
    table_reader *table = table_from_lines(lines, &format, NULL, f);
    list->speed_mps = MISSION_DEFAULT_SPEED_MPS;
    const bool ok =
        table && read_items(table, list, f) && station_find_home(list, table_path(table), f);
    table_close(table);
    return ok;
}
