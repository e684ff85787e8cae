/* Reads log.csv back, streamed, even if its writer was killed in the middle of a row. */
#ifndef TANGO_FORMATS_RUN_LOG_RUN_READER_H
#define TANGO_FORMATS_RUN_LOG_RUN_READER_H

#include "formats/run_log/run_log.h"
#include "formats/text/lines.h"

/* Only the comments at the top of FOLDER/log.csv. */
bool run_info_read(const char *folder, run_info *info, fault *f);

typedef struct run_reader run_reader;

/* Null on failure. */
run_reader *run_reader_open(const char *folder, fault *f);

/* row->state lasts until the next call. A last row that is cut off is left out, with a warning. */
read_status run_reader_next(run_reader *reader, run_row *row, fault *f);

/* Takes null. */
void run_reader_close(run_reader *reader);

#endif
