/* A log of any length in fixed memory, for drawing. Rows fall into buckets, which double in length
 * whenever they run out, and a bucket keeps both extremes of each value, so no spike is lost. */
#ifndef TANGO_ANALYSIS_REPORT_SERIES_H
#define TANGO_ANALYSIS_REPORT_SERIES_H

#include "formats/run_log/run_columns.h"
#include "formats/text/json.h"

enum { SERIES_BUCKETS = 1024, SERIES_CHANNELS = RUN_COLUMN_COUNT + 6 };

/* Two rows, which are the same if the bucket has one. */
typedef struct {
    double early[SERIES_CHANNELS], late[SERIES_CHANNELS];
} series_bucket;

/* Start from zero; it is too large for the stack. */
typedef struct {
    series_bucket buckets[SERIES_BUCKETS];
    size_t rows;
    unsigned doublings; /* a bucket holds 2 << doublings rows */
} series;

void series_add(series *s, const run_row *row);

/* An object of arrays, one for each channel that has a value. */
void series_put_json(json_writer *w, const char *key, const series *s);

#endif
