/* The numeric columns of log.csv, which its writer and its reader share. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_COLUMNS_H
#define TANGO_FORMATS_RUN_LOG_RUN_COLUMNS_H

#include "formats/run_log/run_log.h"

#define RUN_SOURCE_CHOICES "sim|replay|fly"

typedef struct {
    const char *name;
    size_t offset;    /* of a double in run_row */
    unsigned sources; /* bit i: logs of run_source i have it */
    int digits;       /* significant ones */
} run_column;

enum { RUN_COLUMN_COUNT = 34, RUN_STATUS_COUNT = TANGO_STATUS_STALE_DATA + 1 };
extern const run_column run_columns[RUN_COLUMN_COUNT];

double run_row_get(const run_row *row, const run_column *column);
void run_row_set(run_row *row, const run_column *column, double value);

/* The words of tango_mode, as "nominal|hard|...". */
const char *run_mode_choices(void);

typedef struct {
    char text[16];
} run_word;

run_word run_mode_word(int mode);
run_word run_source_word(run_source source);

#endif
