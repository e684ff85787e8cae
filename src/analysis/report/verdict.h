/* A run in a few plain sentences: what went wrong and where, what the filter did and what that
 * cost, and what to change. They name only causes that the log shows. */
#ifndef TANGO_ANALYSIS_REPORT_VERDICT_H
#define TANGO_ANALYSIS_REPORT_VERDICT_H

#include "analysis/report/campaign.h"
#include "analysis/report/run_facts.h"

/* Adds the key "verdict", an array of three paragraphs, to an open object. A paragraph that does
 * not apply is empty. */
void verdict_put_json(json_writer *w, const run_facts *facts, const campaign_run *run);

#endif
