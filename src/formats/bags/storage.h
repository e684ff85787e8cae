/* The messages of a whole bag: one file, or a folder of them, however rosbag2 compressed it. */
#ifndef TANGO_FORMATS_BAGS_STORAGE_H
#define TANGO_FORMATS_BAGS_STORAGE_H

#include "formats/bags/bag_file.h"
#include "formats/bags/ros_message.h"

typedef struct storage storage;

storage *storage_open(const char *path, fault *f); /* null on failure */
void storage_close(storage *bag);                  /* takes null */

read_status storage_next(storage *bag, bag_message *message, fault *f);

/* Sets the data and the serialisation of `payload` to those of the last message. */
bool storage_unpack(storage *bag, bag_message *message, ros_payload *payload, fault *f);

/* Puts the file, topic and number of the last message before a fault's text. */
void storage_locate(const storage *bag, const bag_message *message, fault *f);

/* The share of the bag that has been read. */
double storage_progress(const storage *bag);

/* Visits each file's channels that have messages. A file without an index is read through, and
 * gets a warning if it was cut off. */
typedef bool channel_visitor(void *context, const bag_channel *channel, fault *f);
bool storage_list_channels(const char *path, channel_visitor *visit, void *context, fault *f);

#endif
