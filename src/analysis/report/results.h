/* A campaign's table of results: for the terminal, for the page and as JSON. */
#ifndef TANGO_ANALYSIS_REPORT_RESULTS_H
#define TANGO_ANALYSIS_REPORT_RESULTS_H

#include "analysis/report/campaign.h"
#include "formats/text/json.h"

/* One table for each simulated scene. */
void results_print(FILE *out, const campaign *c);

/* These add keys to an open object: a scene's table as text, and every figure as a number. */
void results_put_table(json_writer *w, const campaign_scene *scene);
void results_put_json(json_writer *w, const campaign *c);

#endif
