/* How `report` and `compare` end: the page, then the table. */
#ifndef TANGO_CLI_REPORT_OUTPUT_H
#define TANGO_CLI_REPORT_OUTPUT_H

#include "formats/files/output.h"

typedef struct {
    output_folder *output;
    file_path file;
    const char *name; /* the end of `file` */
} report_target;

/* `out` is an HTML file, or a folder for report.html. Close target->output even after a failure. */
bool report_target_open(report_target *target, const char *out, fault *f);

bool report_publish(report_target *target, const char *const *folders, size_t count, bool as_json,
                    fault *f);

#endif
