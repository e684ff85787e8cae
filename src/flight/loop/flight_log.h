/* The flight's log.csv. Each row reaches the file as soon as the disk takes it. */
#ifndef TANGO_FLIGHT_LOOP_FLIGHT_LOG_H
#define TANGO_FLIGHT_LOOP_FLIGHT_LOG_H

#include "flight/loop/console.h"
#include "formats/files/file_path.h"
#include "formats/run_log/run_log.h"

typedef struct {
    file_path folder, file;
    spool *out; /* null: there is no log, and rows go nowhere */
    bool failing;
} flight_log;

/* A null folder means a new one, named by the time. An earlier log is renamed, never replaced. */
bool flight_log_open(flight_log *log, const char *folder, const run_info *info, fault *f);

/* Never waits. Says so on the console when writing begins to fail. */
void flight_log_add(flight_log *log, const run_row *row, console *c);

/* A comment after the last row. */
void flight_log_note(flight_log *log, const char *text);

/* Returns the number of rows lost. Safe on a zeroed one. */
uint64_t flight_log_close(flight_log *log);

#endif
