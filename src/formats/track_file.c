#include "formats/track_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/array.h"

enum { TRACK_T, TRACK_ID, TRACK_U, TRACK_V, TRACK_QUALITY };

static const table_column track_columns[] = {
    {TIME_COLUMN_NAMES, COLUMN_TIME, false},
    {"id|track_id|feature_id|feat_id|landmark_id|track|feature", COLUMN_ID, false},
    {"u|u_px|x|x_px|col|column", COLUMN_NUMBER, false},
    {"v|v_px|y|y_px|row", COLUMN_NUMBER, false},
    {"quality", COLUMN_NUMBER, true},
};

static const table_format track_format = {
    .columns = track_columns,
    .column_count = COUNT_OF(track_columns),
    .layouts = "t id u v",
    .times_repeat = true,
};

typedef struct {
    track_point point;
    double t_s;
    size_t line;
} track_row;

struct tracks_reader {
    table_reader *table;
    track_row ahead; /* the first row of the next frame */
    bool has_ahead;
    track_row *rows;
    size_t row_capacity;
    track_point *points;
    size_t point_capacity;
    int width_px, height_px; /* of the expected image; zero if none is */
    size_t pixels, pixels_outside;
    pixel least, most;
};

tracks_reader *tracks_from_lines(line_reader *lines, const table_hints *hints, fault *f) {
    table_reader *table = table_from_lines(lines, &track_format, hints, f);
    tracks_reader *reader = table ? calloc(1, sizeof *reader) : NULL;
    if (reader) {
        reader->table = table;
    } else if (table) {
        fault_set_at(f, table_path(table), 0, "out of memory");
        table_close(table);
    }
    return reader;
}

tracks_reader *tracks_open(const char *path, const table_hints *hints, fault *f) {
    return tracks_from_lines(lines_open(path, f), hints, f);
}

table_reader *tracks_table(tracks_reader *reader) { return reader->table; }

void tracks_expect_camera(tracks_reader *reader, const camera_model *camera) {
    reader->width_px = camera->width_px;
    reader->height_px = camera->height_px;
    reader->least = (pixel){INFINITY, INFINITY};
}

static void count_pixel(tracks_reader *reader, pixel at) {
    reader->pixels++;
    /* Trackers follow a corner a little past the edge. */
    reader->pixels_outside += fabs(at.u_px / reader->width_px - 0.5) > 0.55 ||
                              fabs(at.v_px / reader->height_px - 0.5) > 0.55;
    reader->least = (pixel){fmin(reader->least.u_px, at.u_px), fmin(reader->least.v_px, at.v_px)};
    reader->most = (pixel){fmax(reader->most.u_px, at.u_px), fmax(reader->most.v_px, at.v_px)};
}

/* Tracks of a smaller image reach its top and left edges, and stay far from the other two. */
static void warn_of_size(const tracks_reader *reader) {
    enum { ENOUGH_PIXELS = 500 };
    const char *path = table_path(reader->table);
    const int width_px = reader->width_px;
    const int height_px = reader->height_px;
    if (reader->pixels_outside > 0) {
        warn_user("%s: %zu of %zu pixels lie outside the %d x %d image; is the calibration this "
                  "camera's, at this image size?",
                  path, reader->pixels_outside, reader->pixels, width_px, height_px);
    } else if (reader->pixels >= ENOUGH_PIXELS &&
               fmax(reader->least.u_px / width_px, reader->least.v_px / height_px) < 0.05 &&
               fmax(reader->most.u_px / width_px, reader->most.v_px / height_px) < 0.82) {
        warn_user("%s: the tracks reach only (%.0f, %.0f) of the %d x %d image; is the calibration "
                  "for a larger image size?",
                  path, reader->most.u_px, reader->most.v_px, width_px, height_px);
    }
}

void tracks_close(tracks_reader *reader) {
    if (reader) {
        warn_of_size(reader);
        table_close(reader->table);
        free(reader->rows);
        free(reader->points);
        free(reader);
    }
}

static bool read_ahead(tracks_reader *reader, fault *f) {
    const table_value *row = NULL;
    const read_status status = table_next(reader->table, &row, f);
    reader->has_ahead = status == READ_OK;
    if (status != READ_OK) {
        return status == READ_END;
    }
    const double quality = isnan(row[TRACK_QUALITY].number) ? 0 : row[TRACK_QUALITY].number;
    const pixel at = {row[TRACK_U].number, row[TRACK_V].number};
    if (reader->width_px > 0) {
        count_pixel(reader, at);
    }
    reader->ahead = (track_row){
        {row[TRACK_ID].id, at, quality}, row[TRACK_T].number, table_line(reader->table)};
    return (quality >= 0 && quality <= 1) ||
           FAIL_AT(f, table_path(reader->table), reader->ahead.line,
                   "column quality: expected a number from 0 to 1, not %g", quality);
}

static bool read_rows(tracks_reader *reader, size_t *count, fault *f) {
    const double t_s = reader->ahead.t_s;
    for (*count = 0; reader->has_ahead && reader->ahead.t_s == t_s;) {
        if (*count == TANGO_MAX_FEATURES) {
            return FAIL_AT(f, table_path(reader->table), reader->ahead.line,
                           "the frame has more than the limit of %d features", TANGO_MAX_FEATURES);
        }
        track_row *rows =
            array_reserve(reader->rows, &reader->row_capacity, *count + 1, sizeof *rows, f);
        if (!rows) {
            return false;
        }
        reader->rows = rows;
        rows[(*count)++] = reader->ahead;
        if (!read_ahead(reader, f)) {
            return false;
        }
    }
    return true;
}

static int by_id_then_line(const void *left, const void *right) {
    const track_row *a = left;
    const track_row *b = right;
    if (a->point.id != b->point.id) {
        return a->point.id < b->point.id ? -1 : 1;
    }
    return (a->line > b->line) - (a->line < b->line);
}

read_status tracks_next(tracks_reader *reader, track_frame *frame, fault *f) {
    size_t row_count = 0;
    if ((!reader->has_ahead && !read_ahead(reader, f)) || !read_rows(reader, &row_count, f)) {
        return READ_FAILED;
    }
    if (row_count == 0) {
        return READ_END;
    }
    track_point *points =
        array_reserve(reader->points, &reader->point_capacity, row_count, sizeof *points, f);
    if (!points) {
        return READ_FAILED;
    }
    reader->points = points;
    qsort(reader->rows, row_count, sizeof *reader->rows, by_id_then_line);
    *frame = (track_frame){reader->rows[0].t_s, points, 0};
    for (size_t i = 0; i < row_count; i++) {
        if (i > 0 && reader->rows[i].point.id == reader->rows[i - 1].point.id) {
            table_count_repeat(reader->table, reader->rows[i].line);
        } else {
            points[frame->count++] = reader->rows[i].point;
        }
    }
    return READ_OK;
}

void tracks_write_header(FILE *out) { fputs("t,id,u,v\n", out); }

void tracks_write_frame(FILE *out, const track_frame *frame) {
    char time[400];
    snprintf(time, sizeof time, "%.9f", frame->t_s);
    for (size_t i = 0; i < frame->count; i++) {
        const track_point *point = &frame->points[i];
        fprintf(out, "%s,%" PRIu64 ",%.4f,%.4f\n", time, point->id, point->at.u_px, point->at.v_px);
    }
}
