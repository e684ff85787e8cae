/* What the page shows of one run: its thinned log, figures over every row, and its verdict. */
#ifndef TANGO_ANALYSIS_REPORT_DIGEST_H
#define TANGO_ANALYSIS_REPORT_DIGEST_H

#include "analysis/report/campaign.h"
#include "formats/text/json.h"

/* Adds its keys to an open object. */
bool digest_put_log(json_writer *w, const campaign_run *run, fault *f);

#endif
