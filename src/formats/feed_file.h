/* A recording's feed.csv: how each image was fed to the estimator in flight, so that `tango vio`
 * can do the same and reach the same estimate. */
#ifndef TANGO_FORMATS_FEED_FILE_H
#define TANGO_FORMATS_FEED_FILE_H

#include <stdio.h>

#include "base/aid_sample.h"
#include "formats/text/table.h"

#define FEED_FILE "feed.csv"

typedef struct {
    double t_s;        /* the image's stamp */
    double imu_s;      /* of the last IMU sample that went before it */
    double interval_s; /* the pace */
    /* These are the same in every row. */
    double camera_rate_hz;
    int window;
    bool calibrate;
    bool fuses[AID_KINDS];
} feed_row;

/* As table_open; close it with table_close. */
table_reader *feed_file_open(const char *path, fault *f);
read_status feed_file_next(table_reader *table, feed_row *row, fault *f);

/* Write errors show in ferror(out). */
void feed_file_write_header(FILE *out);
void feed_file_write(FILE *out, const feed_row *row);

#endif
