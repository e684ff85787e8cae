/* The columns of log.csv, which its writer and its reader share. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_COLUMNS_H
#define TANGO_FORMATS_RUN_LOG_RUN_COLUMNS_H

#include "formats/run_log/run_row.h"

#define RUN_SOURCE_CHOICES "sim|replay|fly|vio"
#define RUN_PACE_CHOICES "unknown|auto|off"

typedef struct {
    const char *name;
    size_t offset;    /* in run_row */
    unsigned sources; /* bit i: logs of run_source i have it */
    int digits;       /* significant ones */
} run_column;

enum { RUN_COLUMN_COUNT = 56, RUN_STATUS_COUNT = TANGO_STATUS_INFEASIBLE + 1 };
extern const run_column run_columns[RUN_COLUMN_COUNT];

/* Columns of words. They follow the numeric ones, and come before the status. */
enum { RUN_WORD_COLUMN_COUNT = 4 };
extern const run_column run_word_columns[RUN_WORD_COLUMN_COUNT];

const char *run_row_get_word(const run_row *row, const run_column *column);
void run_row_set_word(run_row *row, const run_column *column, const char *word);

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
