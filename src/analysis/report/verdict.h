/* A run in a few plain sentences: what went wrong and where, what the filter did and what that
 * cost, and what to change. */
#ifndef TANGO_ANALYSIS_REPORT_VERDICT_H
#define TANGO_ANALYSIS_REPORT_VERDICT_H

#include "analysis/low_parallax.h"
#include "analysis/report/campaign.h"
#include "formats/text/json.h"

/* Something that held for some of the rows, and where the vehicle was when it began. */
typedef struct {
    size_t rows;
    double seconds;
    double first_s, height_m, speed_mps;
} episode;

enum { VERDICT_WARNINGS = 3 };

/* Start from {0}. */
typedef struct {
    episode low, astray, lost, corrected, stopped;
    episode warnings[VERDICT_WARNINGS]; /* by the bit of tango_warning */
    low_interval longest_low;
    char stop_reason[48];
    bool was_flying;
    bool monitored; /* its commands were worked out, and not sent */
    double max_error_m, max_correction_mps, extra_flight_m;
    double min_spacing_s, max_spacing_s, max_pace_s;
} verdict_facts;

/* Rows are timed from the first, and `dt_s` after the one before. */
void verdict_add_row(verdict_facts *facts, const run_row *row, double dt_s);
void verdict_add_low(verdict_facts *facts, const low_interval *interval);

/* Adds the key "verdict", an array of three paragraphs, to an open object. */
void verdict_put_json(json_writer *w, const verdict_facts *facts, const campaign_run *run);

#endif
