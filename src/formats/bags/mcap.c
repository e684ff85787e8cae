#include "formats/bags/mcap.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/array.h"

enum { OP_FOOTER = 2, OP_SCHEMA, OP_CHANNEL, OP_MESSAGE, OP_CHUNK, OP_DATA_END = 15 };
enum { RECORD_HEADER_BYTES = 9, PIECE_BYTES = 1 << 20 };

/* Schemas or channels by their 16-bit id. A schema is a channel that has only a type. */
typedef struct {
    mcap_channel **by_id;
    size_t count, capacity;
} id_table;

struct mcap_reader {
    FILE *file;
    uint64_t record_offset, offset;
    byte_buffer record, expanded;
    bytes chunk; /* the records of the open chunk */
    id_table schemas, channels;
    bool was_cut;
};

static mcap_channel *table_find(const id_table *table, size_t id) {
    return id < table->count ? table->by_id[id] : NULL;
}

static mcap_channel *table_entry(id_table *table, size_t id, fault *f) {
    mcap_channel **by_id = array_reserve(table->by_id, &table->capacity, id + 1, sizeof(void *), f);
    if (!by_id) {
        return NULL;
    }
    table->by_id = by_id;
    while (table->count <= id) {
        by_id[table->count++] = NULL;
    }
    if (!by_id[id]) {
        by_id[id] = calloc(1, sizeof(mcap_channel));
    }
    if (!by_id[id]) {
        fault_set(f, "out of memory for channels");
    }
    return by_id[id];
}

static void table_free(id_table *table) {
    for (size_t id = 0; id < table->count; id++) {
        free(table->by_id[id]);
    }
    free(table->by_id);
}

/* Fills reader->record in pieces, so that a false length allocates no more than the file holds.
 * Without `keep` the bytes are passed over. */
static read_status read_bytes(mcap_reader *reader, uint64_t size, bool keep, fault *f) {
    byte_buffer *record = &reader->record;
    for (record->size = 0; size > 0;) {
        const size_t piece = size < PIECE_BYTES ? (size_t)size : PIECE_BYTES;
        uint8_t *room = array_reserve(record->data, &record->capacity, record->size + piece, 1, f);
        if (!room) {
            return READ_FAILED;
        }
        record->data = room;
        if (fread(room + record->size, 1, piece, reader->file) != piece) {
            if (ferror(reader->file)) {
                fault_set(f, "it cannot be read: %s", strerror(errno));
                return READ_FAILED;
            }
            reader->was_cut = true;
            return READ_END;
        }
        record->size += keep ? piece : 0;
        reader->offset += piece;
        size -= piece;
    }
    return READ_OK;
}

static read_status record_from_file(mcap_reader *reader, int *op, bytes *body, fault *f) {
    reader->record_offset = reader->offset;
    read_status status = read_bytes(reader, RECORD_HEADER_BYTES, true, f);
    if (status != READ_OK) {
        return status;
    }
    bytes header = bytes_of(reader->record.data, RECORD_HEADER_BYTES);
    *op = (int)bytes_number(&header, 1);
    const uint64_t size = bytes_number(&header, 8);
    /* No record is of kind 0: a power cut can leave zeros where data was to go. */
    if (*op == 0 || *op == OP_DATA_END || *op == OP_FOOTER) {
        reader->was_cut = *op == 0;
        return READ_END;
    }
    /* A writer that cannot finish a chunk leaves this in place of its length. */
    if (size == UINT64_MAX) {
        reader->was_cut = true;
        return READ_END;
    }
    const bool keep = *op >= OP_SCHEMA && *op <= OP_CHUNK;
    if (keep && size > MCAP_MAX_RECORD_BYTES) {
        fault_set(f, "it has %" PRIu64 " bytes, and the limit is %d", size, MCAP_MAX_RECORD_BYTES);
        return READ_FAILED;
    }
    status = read_bytes(reader, size, keep, f);
    *body = bytes_of(reader->record.data, reader->record.size);
    return status;
}

static bytes take_string(bytes *body) { return bytes_take(body, bytes_number(body, 4)); }

static bool whole(const bytes *body, const char *what, fault *f) {
    return !body->overrun || FAIL(f, "%s is shorter than its fields", what);
}

static bool read_schema(mcap_reader *reader, bytes body, fault *f) {
    mcap_channel *schema = table_entry(&reader->schemas, bytes_number(&body, 2), f);
    if (schema) {
        bytes_to_name(take_string(&body), &schema->type);
    }
    return schema && whole(&body, "a schema", f);
}

static bool read_channel(mcap_reader *reader, bytes body, fault *f) {
    mcap_channel *channel = table_entry(&reader->channels, bytes_number(&body, 2), f);
    if (!channel) {
        return false;
    }
    const mcap_channel *schema = table_find(&reader->schemas, bytes_number(&body, 2));
    if (schema) {
        channel->type = schema->type;
    }
    bytes_to_name(take_string(&body), &channel->topic);
    bytes_to_name(take_string(&body), &channel->encoding);
    return whole(&body, "a channel", f);
}

static bool read_message(mcap_reader *reader, bytes body, mcap_message *message, fault *f) {
    const size_t id = bytes_number(&body, 2);
    bytes_take(&body, 4); /* sequence */
    message->log_time_ns = bytes_number(&body, 8);
    bytes_take(&body, 8); /* publish time */
    message->data = bytes_take(&body, bytes_left(&body));
    mcap_channel *channel = table_find(&reader->channels, id);
    if (!channel) {
        return FAIL(f, "a message is on channel %zu, which was never declared", id);
    }
    channel->messages++;
    message->channel = channel;
    return whole(&body, "a message", f);
}

static bool open_chunk(mcap_reader *reader, bytes body, fault *f) {
    bytes_take(&body, 16); /* first and last time */
    const uint64_t size = bytes_number(&body, 8);
    const uint32_t crc = (uint32_t)bytes_number(&body, 4);
    const bytes compression = take_string(&body);
    bytes records = bytes_take(&body, bytes_number(&body, 8));
    if (!whole(&body, "a chunk", f)) {
        return false;
    }
    if (size > MCAP_MAX_RECORD_BYTES) {
        return FAIL(f, "it holds %" PRIu64 " bytes, and the limit is %d", size,
                    MCAP_MAX_RECORD_BYTES);
    }
    if (compression.size > 0) {
        const bool zstd = bytes_equal(compression, "zstd");
        if (!zstd && !bytes_equal(compression, "lz4")) {
            bag_name name;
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

static read_status next_message(mcap_reader *reader, mcap_message *message, fault *f) {
    for (bool ok = true; ok;) {
        int op;
        bytes body;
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

read_status mcap_next(mcap_reader *reader, mcap_message *message, fault *f) {
    const read_status status = next_message(reader, message, f);
    if (status == READ_FAILED) {
        fault_set(f, "record at byte %" PRIu64 ": %s", reader->record_offset, f->text);
    }
    return status;
}

mcap_reader *mcap_open(FILE *file, fault *f) {
    mcap_reader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        fclose(file);
        fault_set(f, "out of memory");
        return NULL;
    }
    reader->file = file;
    const read_status status = read_bytes(reader, strlen(MCAP_MAGIC), true, f);
    if (status == READ_OK &&
        bytes_equal(bytes_of(reader->record.data, reader->record.size), MCAP_MAGIC)) {
        return reader;
    }
    if (status != READ_FAILED) {
        fault_set(f, "not an MCAP file");
    }
    mcap_close(reader);
    return NULL;
}

bool mcap_was_cut(const mcap_reader *reader) { return reader->was_cut; }

void mcap_close(mcap_reader *reader) {
    if (reader) {
        fclose(reader->file);
        free(reader->record.data);
        free(reader->expanded.data);
        table_free(&reader->schemas);
        table_free(&reader->channels);
        free(reader);
    }
}
