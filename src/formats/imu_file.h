/* IMU logs: EuRoC's columns (time, gyro, accelerometer), or any order under a header. Rows come
 * as they are in the file, also those whose stamps repeat or go back. */
#ifndef TANGO_FORMATS_IMU_FILE_H
#define TANGO_FORMATS_IMU_FILE_H

#include <stdio.h>

#include "base/imu.h"
#include "formats/text/table.h"

/* As table_open and table_from_lines; close it with table_close. */
table_reader *imu_file_open(const char *path, const table_hints *hints, fault *f);
table_reader *imu_file_from_lines(line_reader *lines, const table_hints *hints, fault *f);
read_status imu_file_next(table_reader *table, imu_sample *sample, fault *f);

/* As EuRoC's. Write errors show in ferror(out). */
void imu_file_write_header(FILE *out);
void imu_file_write(FILE *out, const imu_sample *sample);

#endif
