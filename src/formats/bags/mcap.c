#include "formats/bags/mcap.h"

#include <inttypes.h>
#include <stdlib.h>

#include "formats/bags/codec.h"

enum { OP_FOOTER = 2, OP_SCHEMA, OP_CHANNEL, OP_MESSAGE, OP_CHUNK };
enum { OP_STATISTICS = 11, OP_DATA_END = 15 };
enum { MAGIC_BYTES = 8, RECORD_HEADER_BYTES = 9, FOOTER_BYTES = 20 };

typedef struct {
    bag_file file;
    uint64_t record_offset;
    byte_buffer expanded;
    byte_span chunk;       /* the records of the open chunk */
    channel_table schemas; /* a schema is a channel that has only a type */
} mcap_reader;

static read_status record_from_file(mcap_reader *reader, int *op, byte_span *body, fault *f) {
    binary_input *input = &reader->file.input;
    reader->record_offset = input->offset;
    byte_span header;
    const read_status status = binary_read(input, RECORD_HEADER_BYTES, &header, f);
    if (status != READ_OK) {
        return status;
    }
    *op = (int)bytes_number(&header, 1);
    const uint64_t size = bytes_number(&header, 8);
    if (*op == OP_DATA_END || *op == OP_FOOTER) {
        reader->file.is_whole = true;
        return READ_END;
    }
    /* A power cut can leave zeros where data was to go, and a writer that cannot finish a chunk
     * leaves all ones in place of its length. */
    if (*op == 0 || size == UINT64_MAX) {
        return READ_END;
    }
    const bool is_read = (*op >= OP_SCHEMA && *op <= OP_CHUNK) || *op == OP_STATISTICS;
    *body = bytes_of("", 0);
    return is_read ? bag_read_record(input, size, body, f) : binary_skip(input, size, f);
}

static byte_span take_string(byte_span *body) { return bytes_take(body, bytes_number(body, 4)); }

static bool whole(const byte_span *body, const char *what, fault *f) {
    return !body->overrun || FAIL(f, "%s is shorter than its fields", what);
}

static bool read_schema(mcap_reader *reader, byte_span body, fault *f) {
    bag_channel *schema = channel_add(&reader->schemas, bytes_number(&body, 2), f);
    if (schema) {
        bytes_to_name(take_string(&body), &schema->type);
    }
    return schema && whole(&body, "a schema", f);
}

static bool read_channel(mcap_reader *reader, byte_span body, fault *f) {
    bag_channel *channel = channel_add(&reader->file.channels, bytes_number(&body, 2), f);
    if (!channel) {
        return false;
    }
    const bag_channel *schema = channel_find(&reader->schemas, bytes_number(&body, 2));
    if (schema) {
        channel->type = schema->type;
    }
    bytes_to_name(take_string(&body), &channel->topic);
    bytes_to_name(take_string(&body), &channel->encoding);
    return whole(&body, "a channel", f);
}

static bool read_message(mcap_reader *reader, byte_span body, bag_message *message, fault *f) {
    const size_t id = bytes_number(&body, 2);
    bytes_take(&body, 4); /* sequence */
    message->log_time_ns = bytes_number(&body, 8);
    bytes_take(&body, 8); /* publish time */
    message->data = bytes_take(&body, bytes_left(&body));
    bag_channel *channel = channel_find(&reader->file.channels, id);
    if (!channel) {
        return FAIL(f, "a message is on channel %zu, which was never declared", id);
    }
    channel->messages++;
    message->channel = channel;
    return whole(&body, "a message", f);
}

static bool open_chunk(mcap_reader *reader, byte_span body, fault *f) {
    bytes_take(&body, 16); /* first and last time */
    const uint64_t size = bytes_number(&body, 8);
    const uint32_t crc = (uint32_t)bytes_number(&body, 4);
    const byte_span compression = take_string(&body);
    byte_span records = bytes_take(&body, bytes_number(&body, 8));
    if (!whole(&body, "a chunk", f)) {
        return false;
    }
    if (size > BAG_MAX_RECORD_BYTES) {
        return FAIL(f, "it holds %" PRIu64 " bytes, and the limit is %d", size,
                    BAG_MAX_RECORD_BYTES);
    }
    if (compression.size > 0) {
        const bool zstd = bytes_equal(compression, "zstd");
        if (!zstd && !bytes_equal(compression, "lz4")) {
            short_name name;
            bytes_to_name(compression, &name);
            return FAIL(f, "it is compressed with '%s', not zstd or lz4", name.text);
        }
        if (!codec_expand(zstd ? CODEC_ZSTD : CODEC_LZ4, records, size, &reader->expanded, f)) {
            return false;
        }
        records = bytes_of(reader->expanded.data, reader->expanded.size);
    }
    if (records.size != size || (crc != 0 && !codec_crc_matches(records, crc))) {
        return FAIL(f, "the chunk is damaged; `mcap recover` saves the rest of the file");
    }
    reader->chunk = records;
    return true;
}

static read_status next_message(mcap_reader *reader, bag_message *message, fault *f) {
    for (bool ok = true; ok;) {
        int op;
        byte_span body;
        const bool in_chunk = bytes_left(&reader->chunk) > 0;
        if (in_chunk) {
            op = (int)bytes_number(&reader->chunk, 1);
            body = bytes_take(&reader->chunk, bytes_number(&reader->chunk, 8));
        } else {
            const read_status status = record_from_file(reader, &op, &body, f);
            if (status != READ_OK) {
                return status;
            }
        }
        if (!whole(&reader->chunk, "a chunk", f)) {
            break;
        }
        if (op == OP_MESSAGE) {
            return read_message(reader, body, message, f) ? READ_OK : READ_FAILED;
        }
        if (op == OP_SCHEMA) {
            ok = read_schema(reader, body, f);
        } else if (op == OP_CHANNEL) {
            ok = read_channel(reader, body, f);
        } else if (op == OP_CHUNK && !in_chunk) {
            ok = open_chunk(reader, body, f);
        }
    }
    return READ_FAILED;
}

static read_status next(bag_file *file, bag_message *message, fault *f) {
    mcap_reader *reader = (mcap_reader *)file;
    const read_status status = next_message(reader, message, f);
    if (status == READ_FAILED) {
        fault_set(f, "record at byte %" PRIu64 ": %s", reader->record_offset, f->text);
    }
    return status;
}

/* False unless the counts of the declared channels add up to the total. */
static bool read_statistics(bag_file *file, byte_span body) {
    uint64_t unaccounted = bytes_number(&body, 8);
    bytes_take(&body, 34); /* other totals, and the first and last time */
    byte_span counts = take_string(&body);
    while (bytes_left(&counts) > 0 && !counts.overrun) {
        bag_channel *channel = channel_find(&file->channels, bytes_number(&counts, 2));
        const uint64_t count = bytes_number(&counts, 8);
        if (channel && channel->type.text[0]) {
            channel->listed = count;
            unaccounted -= count;
        }
    }
    return !body.overrun && !counts.overrun && unaccounted == 0;
}

static bool seek_summary(binary_input *input) {
    const uint64_t tail = RECORD_HEADER_BYTES + FOOTER_BYTES + MAGIC_BYTES;
    fault unused;
    byte_span footer;
    if (input->size < tail || !binary_seek(input, input->size - tail) ||
        binary_read(input, tail, &footer, &unused) != READ_OK ||
        bytes_number(&footer, 1) != OP_FOOTER || bytes_number(&footer, 8) != FOOTER_BYTES) {
        return false;
    }
    const uint64_t summary = bytes_number(&footer, 8);
    return summary != 0 && binary_seek(input, summary);
}

static bool read_index(bag_file *file) {
    mcap_reader *reader = (mcap_reader *)file;
    fault unused;
    int op;
    byte_span body;
    bool ok = seek_summary(&file->input);
    while (ok && record_from_file(reader, &op, &body, &unused) == READ_OK) {
        if (op == OP_STATISTICS) {
            return read_statistics(file, body);
        }
        ok = op == OP_SCHEMA    ? read_schema(reader, body, &unused)
             : op == OP_CHANNEL ? read_channel(reader, body, &unused)
                                : op != OP_MESSAGE && op != OP_CHUNK;
    }
    return false;
}

static void release(bag_file *file) {
    mcap_reader *reader = (mcap_reader *)file;
    free(reader->expanded.data);
    channel_table_free(&reader->schemas);
}

bag_file *mcap_open(binary_input *input, fault *f) {
    static const bag_format format = {.next = next, .read_index = read_index, .release = release};
    byte_span magic;
    const read_status status = binary_read(input, MAGIC_BYTES, &magic, f);
    if (status == READ_OK && bytes_equal(magic, MCAP_MAGIC)) {
        return bag_file_create(&format, sizeof(mcap_reader), input, f);
    }
    if (status != READ_FAILED) {
        fault_set(f, "not an MCAP file, nor a bag of ROS 1 or sqlite3");
    }
    return NULL;
}
