#include "formats/feed_file.h"

#include "base/array.h"
#include "tango/types.h"

enum { TIME, IMU, PACE, RATE, WINDOW, CALIBRATE, FIRST_AID };

static const table_column COLUMNS[FIRST_AID + AID_KINDS] = {
    {"t", COLUMN_TIME, false},           {"imu_until", COLUMN_NUMBER, false},
    {"pace", COLUMN_NUMBER, false},      {"camera_rate", COLUMN_NUMBER, false},
    {"window", COLUMN_NUMBER, false},    {"calibrate", COLUMN_NUMBER, false},
    {"barometer", COLUMN_NUMBER, false}, {"rangefinder", COLUMN_NUMBER, false},
    {"gps", COLUMN_NUMBER, false}};

static const table_format FORMAT = {.columns = COLUMNS,
                                    .column_count = COUNT_OF(COLUMNS),
                                    .time_unit = TIME_S,
                                    .may_be_empty = true,
                                    .ends_every_row = true,
                                    .versioned_name = "feed",
                                    .version = 1};

table_reader *feed_file_open(const char *path, fault *f) {
    return table_open(path, &FORMAT, NULL, f);
}

read_status feed_file_next(table_reader *table, feed_row *row, fault *f) {
    const table_value *cells = NULL;
    const read_status status = table_next(table, &cells, f);
    if (status != READ_OK) {
        return status;
    }
    if (!(cells[WINDOW].number >= 1 && cells[WINDOW].number <= TANGO_MAX_POSES)) {
        fault_set_at(f, table_path(table), table_line(table), "window is %g, not from 1 to %d",
                     cells[WINDOW].number, TANGO_MAX_POSES);
        return READ_FAILED;
    }
    if (!(cells[RATE].number > 0 && cells[PACE].number >= 0)) {
        fault_set_at(f, table_path(table), table_line(table),
                     "camera_rate must be above zero, and pace not below it");
        return READ_FAILED;
    }
    *row = (feed_row){.t_s = cells[TIME].number,
                      .imu_s = cells[IMU].number,
                      .interval_s = cells[PACE].number,
                      .camera_rate_hz = cells[RATE].number,
                      .window = (int)cells[WINDOW].number,
                      .calibrate = cells[CALIBRATE].number != 0};
    for (size_t kind = 0; kind < AID_KINDS; kind++) {
        row->fuses[kind] = cells[FIRST_AID + kind].number != 0;
    }
    return READ_OK;
}

void feed_file_write_header(FILE *out) {
    fprintf(out, "# tango %s %d\n", FORMAT.versioned_name, FORMAT.version);
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++) {
        fprintf(out, "%s%c", COLUMNS[i].names, i + 1 < COUNT_OF(COLUMNS) ? ',' : '\n');
    }
}

void feed_file_write(FILE *out, const feed_row *row) {
    fprintf(out, "%.9f,%.9f,%.17g,%.17g,%d,%d", row->t_s, row->imu_s, row->interval_s,
            row->camera_rate_hz, row->window, row->calibrate);
    for (size_t kind = 0; kind < AID_KINDS; kind++) {
        fprintf(out, ",%d", row->fuses[kind]);
    }
    fputc('\n', out);
}
