/* What the page shows of one run: its thinned log, figures over every row, and camera frames. */
#ifndef TANGO_ANALYSIS_REPORT_DIGEST_H
#define TANGO_ANALYSIS_REPORT_DIGEST_H

#include "analysis/report/campaign.h"
#include "formats/text/json.h"

/* These add their keys to an open object. */
bool digest_put_log(json_writer *w, const campaign_run *run, fault *f);
bool digest_put_frames(json_writer *w, const char *folder, fault *f);

#endif
