/* One file of a bag, whichever of the three formats it is in. Faults do not name the file. */
#ifndef TANGO_FORMATS_BAGS_BAG_FILE_H
#define TANGO_FORMATS_BAGS_BAG_FILE_H

#include "formats/binary/binary_input.h"

enum { BAG_MAX_RECORD_BYTES = 256 << 20 }; /* of a chunk or a message, once expanded */
enum { BAG_MAX_CHANNEL_ID = 65535 };

typedef struct {
    short_name topic;
    short_name type;     /* "nav_msgs/msg/Odometry" */
    short_name encoding; /* "cdr" or "ros1" */
    uint64_t messages;   /* read so far from this file */
    uint64_t listed;     /* messages by the file's index */
} bag_channel;

/* Start from {0}. */
typedef struct {
    bag_channel **by_id; /* null where there is none */
    size_t count, capacity;
} channel_table;

bag_channel *channel_find(const channel_table *table, uint64_t id);
bag_channel *channel_add(channel_table *table, uint64_t id, fault *f); /* or finds it */
void channel_table_free(channel_table *table);

/* Lasts until the next call. */
typedef struct {
    const bag_channel *channel;
    uint64_t log_time_ns;
    byte_span data;
} bag_message;

typedef struct bag_file bag_file;

typedef struct {
    read_status (*next)(bag_file *file, bag_message *message, fault *f);
    /* Sets every channel's `listed`. False without a usable index. `next` may not follow. */
    bool (*read_index)(bag_file *file);
    void (*release)(bag_file *file);
    /* Optional: the data of the last message, where `next` leaves that out. */
    bool (*load)(bag_file *file, bag_message *message, fault *f);
    /* Optional: the share that has been read, where `input` does not tell. */
    double (*progress)(const bag_file *file);
} bag_format;

/* The first member of each format's reader. */
struct bag_file {
    const bag_format *format;
    binary_input input;
    channel_table channels;
    bool is_whole; /* after READ_END: the recording was not cut off */
};

/* A zeroed reader of `size` bytes, into which `input` is moved. Null on failure. */
bag_file *bag_file_create(const bag_format *format, size_t size, binary_input *input, fault *f);
void bag_file_close(bag_file *file); /* takes null */

/* binary_read, within BAG_MAX_RECORD_BYTES. */
read_status bag_read_record(binary_input *input, uint64_t size, byte_span *out, fault *f);

#endif
