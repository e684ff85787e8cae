#include "formats/bags/ros1_bag.h"

#include <inttypes.h>
#include <stdlib.h>

#include "formats/bags/codec.h"

#define VERSION_LINE ROS1_MAGIC "2.0\n"

enum { OP_MESSAGE = 2, OP_BAG_HEADER, OP_INDEX_DATA, OP_CHUNK, OP_CHUNK_INFO, OP_CONNECTION };
enum { MAX_HEADER_BYTES = 1 << 16 };

typedef struct {
    bag_file file;
    uint64_t record_offset;
    uint64_t index_offset; /* 0 in a bag that was never closed */
    bool has_index;
    byte_buffer expanded;
    byte_span chunk; /* the records of the open chunk */
    uint8_t header[MAX_HEADER_BYTES];
} ros1_reader;

typedef struct {
    byte_span header, data;
} record;

static byte_span take_block(byte_span *from) { return bytes_take(from, bytes_number(from, 4)); }

/* The value of "name=value" in a header, for a `name` that ends in '='. Empty if there is none. */
static byte_span field(byte_span header, const char *name) {
    while (bytes_left(&header) > 0 && !header.overrun) {
        byte_span entry = take_block(&header);
        if (bytes_start_with(entry, name)) {
            bytes_take(&entry, strlen(name));
            return bytes_take(&entry, bytes_left(&entry));
        }
    }
    return bytes_of("", 0);
}

/* UINT64_MAX if there is none. */
static uint64_t number_field(byte_span header, const char *name, size_t size) {
    byte_span value = field(header, name);
    return value.size == size ? bytes_number(&value, size) : UINT64_MAX;
}

static uint64_t op_of(const record *r) { return number_field(r->header, "op=", 1); }

static read_status read_block(binary_input *input, byte_span *block, fault *f) {
    const read_status status = binary_read(input, 4, block, f);
    return status == READ_OK ? bag_read_record(input, bytes_number(block, 4), block, f) : status;
}

static read_status record_from_file(ros1_reader *reader, record *r, fault *f) {
    binary_input *input = &reader->file.input;
    reader->record_offset = input->offset;
    const read_status status = read_block(input, &r->header, f);
    if (status != READ_OK) {
        return status;
    }
    if (r->header.size == 0) {
        return READ_END; /* a power cut can leave zeros where data was to go */
    }
    if (r->header.size > MAX_HEADER_BYTES) {
        fault_set(f, "its header has %zu bytes, and the limit is %d", r->header.size,
                  MAX_HEADER_BYTES);
        return READ_FAILED;
    }
    r->header.data = memcpy(reader->header, r->header.data, r->header.size);
    return read_block(input, &r->data, f);
}

static bool read_connection(ros1_reader *reader, const record *r, fault *f) {
    bag_channel *channel =
        channel_add(&reader->file.channels, number_field(r->header, "conn=", 4), f);
    if (channel) {
        bytes_to_name(field(r->header, "topic="), &channel->topic);
        bytes_to_name(field(r->data, "type="), &channel->type);
        channel->encoding = (short_name){"ros1"};
    }
    return channel != NULL;
}

static bool read_message(ros1_reader *reader, const record *r, bag_message *message, fault *f) {
    const uint64_t id = number_field(r->header, "conn=", 4);
    bag_channel *channel = channel_find(&reader->file.channels, id);
    if (!channel) {
        return FAIL(f, "a message is on connection %" PRIu64 ", which was never declared", id);
    }
    byte_span time = field(r->header, "time=");
    const uint64_t seconds = bytes_number(&time, 4);
    channel->messages++;
    *message = (bag_message){channel, seconds * 1000000000 + bytes_number(&time, 4), r->data};
    return !time.overrun || FAIL(f, "a message has no time");
}

static read_status open_chunk(ros1_reader *reader, const record *r, fault *f) {
    const byte_span compression = field(r->header, "compression=");
    const uint64_t size = number_field(r->header, "size=", 4);
    /* A chunk gets its sizes when it is closed. The records of a plain one that never was follow
     * it as if they stood alone; those of a compressed one are lost. */
    if (bytes_equal(compression, "none")) {
        reader->chunk = r->data;
        return READ_OK;
    }
    if (r->data.size == 0) {
        return READ_END;
    }
    const bool bz2 = bytes_equal(compression, "bz2");
    if (!bz2 && !bytes_equal(compression, "lz4")) {
        short_name name;
        bytes_to_name(compression, &name);
        fault_set(f, "it is compressed with '%s', not bz2 or lz4", name.text);
        return READ_FAILED;
    }
    if (!codec_expand(bz2 ? CODEC_BZ2 : CODEC_LZ4, r->data, BAG_MAX_RECORD_BYTES, &reader->expanded,
                      f)) {
        return READ_FAILED;
    }
    if (reader->expanded.size != size) {
        fault_set(f, "the chunk is damaged: it does not have the size that it states");
        return READ_FAILED;
    }
    reader->chunk = bytes_of(reader->expanded.data, reader->expanded.size);
    return READ_OK;
}

static read_status next_record(ros1_reader *reader, record *r, fault *f) {
    while (bytes_left(&reader->chunk) == 0) {
        if (reader->file.input.offset == reader->index_offset) {
            reader->file.is_whole = true;
            return READ_END;
        }
        read_status status = record_from_file(reader, r, f);
        if (status == READ_OK && op_of(r) != OP_CHUNK) {
            return READ_OK;
        }
        status = status == READ_OK ? open_chunk(reader, r, f) : status;
        if (status == READ_END && reader->has_index) {
            fault_set(f, "the bag is damaged: its messages end before its index");
            return READ_FAILED;
        }
        if (status != READ_OK) {
            return status;
        }
    }
    r->header = take_block(&reader->chunk);
    r->data = take_block(&reader->chunk);
    return READ_OK;
}

static read_status next(bag_file *file, bag_message *message, fault *f) {
    ros1_reader *reader = (ros1_reader *)file;
    record r;
    read_status status;
    while ((status = next_record(reader, &r, f)) == READ_OK) {
        const uint64_t op = op_of(&r);
        const bool ok = reader->chunk.overrun || op == UINT64_MAX ? FAIL(f, "the bag is damaged")
                        : op == OP_MESSAGE ? read_message(reader, &r, message, f)
                                           : op != OP_CONNECTION || read_connection(reader, &r, f);
        if (!ok || op == OP_MESSAGE) {
            status = ok ? READ_OK : READ_FAILED;
            break;
        }
    }
    if (status == READ_FAILED) {
        fault_set(f, "record at byte %" PRIu64 ": %s", reader->record_offset, f->text);
    }
    return status;
}

static bool count_messages(bag_file *file, byte_span counts) {
    while (bytes_left(&counts) > 0) {
        bag_channel *channel = channel_find(&file->channels, bytes_number(&counts, 4));
        const uint64_t count = bytes_number(&counts, 4);
        if (!channel || counts.overrun) {
            return false;
        }
        channel->listed += count;
    }
    return true;
}

/* Read on opening, since some writers declare their connections only here. */
static bool load_index(ros1_reader *reader, uint64_t chunks) {
    fault unused;
    record r;
    bool ok = reader->index_offset != 0 && binary_seek(&reader->file.input, reader->index_offset);
    while (ok && record_from_file(reader, &r, &unused) == READ_OK) {
        chunks -= op_of(&r) == OP_CHUNK_INFO;
        ok = op_of(&r) == OP_CONNECTION
                 ? read_connection(reader, &r, &unused)
                 : op_of(&r) == OP_CHUNK_INFO && count_messages(&reader->file, r.data);
    }
    return ok && chunks == 0;
}

static bool read_bag_header(ros1_reader *reader, fault *f) {
    binary_input *input = &reader->file.input;
    byte_span version;
    record r;
    if (binary_read(input, strlen(VERSION_LINE), &version, f) != READ_OK ||
        !bytes_equal(version, VERSION_LINE)) {
        return FAIL(f, "only version 2.0 of ROS 1 bags is read; `rosbag fix` converts older ones");
    }
    if (record_from_file(reader, &r, f) != READ_OK || op_of(&r) != OP_BAG_HEADER) {
        return FAIL(f, "the ROS 1 bag is damaged: it has no header");
    }
    const byte_span encryptor = field(r.header, "encryptor=");
    if (encryptor.size > 0 && !bytes_equal(encryptor, "rosbag/NoEncryptor")) {
        return FAIL(f, "the bag is encrypted; use `rosbag decrypt` first");
    }
    const uint64_t first_chunk = input->offset;
    reader->index_offset = number_field(r.header, "index_pos=", 8);
    reader->has_index = load_index(reader, number_field(r.header, "chunk_count=", 4));
    return binary_seek(input, first_chunk) || FAIL(f, "it cannot be read");
}

static bool read_index(bag_file *file) { return ((ros1_reader *)file)->has_index; }

static void release(bag_file *file) { free(((ros1_reader *)file)->expanded.data); }

bag_file *ros1_open(binary_input *input, fault *f) {
    static const bag_format format = {.next = next, .read_index = read_index, .release = release};
    bag_file *file = bag_file_create(&format, sizeof(ros1_reader), input, f);
    if (file && !read_bag_header((ros1_reader *)file, f)) {
        bag_file_close(file);
        return NULL;
    }
    return file;
}
