/* A run folder holds log.csv (formats/run_log/run_log.h), and may hold:
 *
 *   summary.json  one JSON object: what `tango sim --json` prints, for the table. A simulated
 *                 run must have it. From `tango vio` it has "findings", a list of sentences.
 *   frames.jsonl  a few camera frames, from report_write_frame. */
#ifndef TANGO_ANALYSIS_REPORT_REPORT_FILES_H
#define TANGO_ANALYSIS_REPORT_REPORT_FILES_H

#define REPORT_FILE "report.html"
#define REPORT_SUMMARY_FILE "summary.json"
#define REPORT_FRAMES_FILE "frames.jsonl"
#define REPORT_MAX_RUNS 10000
#define REPORT_MAX_FRAMES 8 /* that are shown of one run */

#endif
