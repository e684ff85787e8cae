#include "formats/bags/bag_file.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/array.h"

bag_channel *channel_find(const channel_table *table, uint64_t id) {
    return id < table->count ? table->by_id[id] : NULL;
}

bag_channel *channel_add(channel_table *table, uint64_t id, fault *f) {
    if (id > BAG_MAX_CHANNEL_ID) {
        fault_set(f, "a topic has the number %" PRIu64 ", and the limit is %d", id,
                  BAG_MAX_CHANNEL_ID);
        return NULL;
    }
    bag_channel **by_id =
        array_reserve(table->by_id, &table->capacity, (size_t)id + 1, sizeof(void *), f);
    if (!by_id) {
        return NULL;
    }
    table->by_id = by_id;
    while (table->count <= id) {
        by_id[table->count++] = NULL;
    }
    if (!by_id[id]) {
        by_id[id] = calloc(1, sizeof(bag_channel));
    }
    if (!by_id[id]) {
        fault_set(f, "out of memory for channels");
    }
    return by_id[id];
}

void channel_table_free(channel_table *table) {
    for (size_t id = 0; id < table->count; id++) {
        free(table->by_id[id]);
    }
    free(table->by_id);
}

bag_file *bag_file_create(const bag_format *format, size_t size, binary_input *input, fault *f) {
    bag_file *file = calloc(1, size);
    if (!file) {
        fault_set(f, "out of memory");
        return NULL;
    }
    file->format = format;
    file->input = *input;
    *input = (binary_input){.descriptor = -1};
    return file;
}

void bag_file_close(bag_file *file) {
    if (file) {
        file->format->release(file);
        binary_close(&file->input);
        channel_table_free(&file->channels);
        free(file);
    }
}

read_status bag_read_record(binary_input *input, uint64_t size, byte_span *out, fault *f) {
    if (size > BAG_MAX_RECORD_BYTES) {
        fault_set(f, "it has %" PRIu64 " bytes, and the limit is %d", size, BAG_MAX_RECORD_BYTES);
        return READ_FAILED;
    }
    return binary_read(input, size, out, f);
}
