/* Stands in until the report's writer is in the tree. */
#include "report/report.h"

bool report_write_run(const char *folder, fault *f) {
    (void)folder;
    (void)f;
    warn_user("this build writes no report.html");
    return true;
}

void report_write_frame(FILE *stream, const report_frame *frame) {
    (void)stream;
    (void)frame;
}
