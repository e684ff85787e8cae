/* A recording's baro.csv, range.csv and gps.csv; docs/formats.md lists their columns. Rows come as
 * they are in the file, also those whose stamps repeat or go back. A file may have no rows. */
#ifndef TANGO_FORMATS_AID_FILE_H
#define TANGO_FORMATS_AID_FILE_H

#include <stdio.h>

#include "base/aid_sample.h"
#include "formats/text/table.h"

const char *aid_file_name(aid_kind kind);

/* As table_open; close it with table_close. */
table_reader *aid_file_open(const char *path, aid_kind kind, fault *f);
read_status aid_file_next(table_reader *table, aid_sample *sample, fault *f);

/* From a pressure in Pa or hPa, which drivers and logs both use. NaN if it is not the air's. */
double stated_pressure_height_m(double pressure);

/* Write errors show in ferror(out). A height or range that is not finite is left out. */
void aid_file_write_header(FILE *out, aid_kind kind);
void aid_file_write(FILE *out, const aid_sample *sample);

#endif
