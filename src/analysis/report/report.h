/* The report: one HTML file that works offline, made from run folders.
 *
 * A run folder holds log.csv (formats/run_log/run_log.h), and may hold:
 *
 *   summary.json  one JSON object: what `tango sim --json` prints, for the table. A simulated
 *                 run must have it.
 *   frames.jsonl  a few camera frames, from report_write_frame. */
#ifndef TANGO_ANALYSIS_REPORT_REPORT_H
#define TANGO_ANALYSIS_REPORT_REPORT_H

#include <stdio.h>

#include "analysis/report/campaign.h"

#define REPORT_FILE "report.html"
#define REPORT_SUMMARY_FILE "summary.json"
#define REPORT_FRAMES_FILE "frames.jsonl"
#define REPORT_MAX_RUNS 10000
#define REPORT_MAX_FRAMES 8 /* that are shown of one run */

/* Writes the page to a stream. Long logs are thinned, so memory is flat. Thread-safe. */
bool report_write(FILE *page, const campaign *c, fault *f);

/* Writes FOLDER/report.html for the one run there, whose files must be flushed. */
bool report_write_run(const char *folder, fault *f);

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

#endif
