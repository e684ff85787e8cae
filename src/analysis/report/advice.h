/* The sentences of a report that say what to change before the next flight. */
#ifndef TANGO_ANALYSIS_REPORT_ADVICE_H
#define TANGO_ANALYSIS_REPORT_ADVICE_H

#include "analysis/report/campaign.h"
#include "analysis/report/paragraph.h"

void advice_say(paragraph *p, const run_facts *facts, const campaign_run *run);

#endif
