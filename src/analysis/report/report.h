/* The report: one HTML file that works offline, made from run folders. */
#ifndef TANGO_ANALYSIS_REPORT_REPORT_H
#define TANGO_ANALYSIS_REPORT_REPORT_H

#include <stdio.h>

#include "analysis/report/camera_frames.h"
#include "analysis/report/campaign.h"
#include "analysis/report/report_files.h"

/* Writes the page to a stream. Long logs are thinned, so memory is flat. Thread-safe. */
bool report_write(FILE *page, const campaign *c, fault *f);

/* Writes FOLDER/report.html for the one run there, whose files must be flushed. */
bool report_write_run(const char *folder, fault *f);

#endif
