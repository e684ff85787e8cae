/* The sqlite3 storage of ROS 2, in order of the time of recording. sqlite_bag_absent.c stands in
 * where SQLite is not installed. */
#ifndef TANGO_FORMATS_BAGS_SQLITE_BAG_H
#define TANGO_FORMATS_BAGS_SQLITE_BAG_H

#include "formats/bags/bag_file.h"

#define SQLITE_MAGIC "SQLite format 3"

/* Null on failure. Call binary_close on `input` either way. With a null `path` the database is
 * what `input` streams, which is copied to a temporary file. */
bag_file *sqlite_open(binary_input *input, const char *path, fault *f);

#endif
