/* The messages of one MCAP file, in the order that they were written. It needs no index, so it
 * also reads a recording that was cut off. The format is specified at https://mcap.dev/spec. */
#ifndef TANGO_FORMATS_BAGS_MCAP_H
#define TANGO_FORMATS_BAGS_MCAP_H

#include "formats/bags/codec.h"
#include "formats/text/lines.h"

#define MCAP_MAGIC "\x89MCAP0\r\n"
enum { MCAP_MAX_RECORD_BYTES = 256 << 20 }; /* of a chunk or a message, once expanded */

typedef struct {
    bag_name topic;
    bag_name type;     /* "nav_msgs/msg/Odometry" */
    bag_name encoding; /* "cdr" */
    uint64_t messages; /* so far in this file */
} mcap_channel;

/* Lasts until the next call. */
typedef struct {
    const mcap_channel *channel;
    uint64_t log_time_ns;
    bytes data;
} mcap_message;

typedef struct mcap_reader mcap_reader;

/* Takes `file` over, even when it fails. The caller adds the file's name to faults. */
mcap_reader *mcap_open(FILE *file, fault *f);
read_status mcap_next(mcap_reader *reader, mcap_message *message, fault *f);
void mcap_close(mcap_reader *reader); /* takes null */

/* After READ_END: whether the file ended before its messages did. */
bool mcap_was_cut(const mcap_reader *reader);

#endif
