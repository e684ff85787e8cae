/* The messages of a whole bag: one file, or a folder of them, however rosbag2 compressed it. */
#ifndef TANGO_FORMATS_BAGS_STORAGE_H
#define TANGO_FORMATS_BAGS_STORAGE_H

#include "formats/bags/mcap.h"

typedef struct storage storage;

/* Null on failure. Of several readers of one bag, let one warn of files that were cut off. */
storage *storage_open(const char *path, bool warn, fault *f);
void storage_close(storage *bag); /* takes null */

read_status storage_next(storage *bag, mcap_message *message, fault *f);

/* Makes the data of the last message plain CDR. */
bool storage_unpack(storage *bag, mcap_message *message, fault *f);

/* Puts the file, topic and number of the last message before a fault's text. */
void storage_locate(const storage *bag, const mcap_message *message, fault *f);

#endif
