/* tracks.csv: rows `t,id,u,v`, with an optional `quality`, in order of time. Streamed by frame. */
#ifndef TANGO_FORMATS_TRACK_FILE_H
#define TANGO_FORMATS_TRACK_FILE_H

#include <stdio.h>

#include "base/camera.h"
#include "formats/text/table.h"

typedef struct {
    double t_s;                /* on the camera's clock */
    const track_point *points; /* by increasing id, each once; valid until the next call */
    size_t count;              /* from 1 to TANGO_MAX_FEATURES */
} track_frame;

typedef struct tracks_reader tracks_reader;

/* As table_open and table_from_lines. */
tracks_reader *tracks_open(const char *path, const table_hints *hints, fault *f);
tracks_reader *tracks_from_lines(line_reader *lines, const table_hints *hints, fault *f);
read_status tracks_next(tracks_reader *reader, track_frame *frame, fault *f);
table_reader *tracks_table(tracks_reader *reader);

/* tracks_close then warns if the tracks belong to an image of another size than this camera's. */
void tracks_expect_camera(tracks_reader *reader, const camera_model *camera);

void tracks_close(tracks_reader *reader); /* takes null */

/* Write errors show in ferror(out). */
void tracks_write_header(FILE *out);
void tracks_write_frame(FILE *out, const track_frame *frame);

#endif
