/* frames.jsonl: a few camera frames of a run, with their features. */
#ifndef TANGO_ANALYSIS_REPORT_CAMERA_FRAMES_H
#define TANGO_ANALYSIS_REPORT_CAMERA_FRAMES_H

#include "formats/text/json.h"

typedef struct {
    double u_px, v_px;
    bool persistent; /* in the estimator's state; else only tracked */
} report_mark;

typedef struct {
    double t_s;
    int width_px, height_px;
    const uint8_t *image; /* the bytes of a JPEG or PNG file; null shows the marks alone */
    size_t image_size;
    const report_mark *marks;
    size_t mark_count;
} report_frame;

/* Appends one line to a stream on frames.jsonl. Check it for errors when closing it. */
void report_write_frame(FILE *stream, const report_frame *frame);

/* Adds the frames of a run folder to an open object, for the page. */
bool camera_frames_put(json_writer *w, const char *folder, fault *f);

#endif
