#include "formats/bags/storage.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/array.h"
#include "formats/bags/bag.h"
#include "formats/bags/codec.h"
#include "formats/bags/mcap.h"
#include "formats/bags/ros1_bag.h"
#include "formats/bags/sqlite_bag.h"
#include "formats/files/file_path.h"

enum { MAGIC_BYTES = 16 };

struct storage {
    file_path path, file_path;
    struct dirent **entries; /* of a folder */
    int file_count, next_file;
    bag_file *file;
    byte_buffer expanded;
};

static bool has_bag_extension(const char *name) {
    static const char *const extensions[] = {".mcap",     ".mcap.zstd", ".db3",
                                             ".db3.zstd", ".bag",       ".bag.active"};
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        if (file_path_has_extension(name, extensions[i])) {
            return true;
        }
    }
    return false;
}

static int is_bag_entry(const struct dirent *entry) {
    return entry->d_name[0] != '.' && has_bag_extension(entry->d_name);
}

static void free_entries(struct dirent **entries, int count) {
    for (int i = 0; i < count; i++) {
        free(entries[i]);
    }
    free(entries);
}

bool bag_recognise(const char *path) {
    struct dirent **entries;
    const int count = scandir(path, &entries, is_bag_entry, NULL);
    if (count >= 0) {
        free_entries(entries, count);
        return count > 0;
    }
    binary_input input;
    fault unused;
    uint8_t buffer[MAGIC_BYTES];
    binary_open(&input, path, &unused);
    const byte_span start = binary_peek(&input, buffer, sizeof buffer);
    binary_close(&input);
    return has_bag_extension(path) || bytes_start_with(start, MCAP_MAGIC) ||
           bytes_start_with(start, ROS1_MAGIC) || bytes_start_with(start, SQLITE_MAGIC);
}

static bag_file *open_format(binary_input *input, const char *path, fault *f) {
    uint8_t buffer[MAGIC_BYTES];
    const byte_span start = binary_peek(input, buffer, sizeof buffer);
    if (bytes_start_with(start, ROS1_MAGIC)) {
        return ros1_open(input, f);
    }
    if (bytes_start_with(start, SQLITE_MAGIC)) {
        return sqlite_open(input, path, f);
    }
    if (!bytes_start_with(start, ZSTD_FRAME_MAGIC)) {
        return mcap_open(input, f);
    }
    input->stream = codec_open_zstd(input->stream, f);
    if (!input->stream) {
        return NULL;
    }
    return file_path_has_extension(path, ".db3.zstd") ? sqlite_open(input, NULL, f)
                                                      : mcap_open(input, f);
}

static bool fail_in_file(const storage *bag, fault *f) {
    return FAIL_AT(f, bag->file_path.text, 0, "%s", f->text);
}

/* Opens bag->file_path in place of the open file. */
static bool open_file(storage *bag, fault *f) {
    const char *path = bag->file_path.text;
    binary_input input;
    bag_file_close(bag->file);
    bag->file = binary_open(&input, path, f) ? open_format(&input, path, f) : NULL;
    binary_close(&input);
    return bag->file || fail_in_file(bag, f);
}

/* Playing a compressed bag leaves NAME.mcap beside NAME.mcap.zstd, and they sort together. */
static bool repeats_previous(const storage *bag, int index) {
    if (!bag->entries || index == 0) {
        return false;
    }
    const char *previous = bag->entries[index - 1]->d_name;
    return strncmp(bag->entries[index]->d_name, previous, strlen(previous)) == 0;
}

static read_status open_next_file(storage *bag, fault *f) {
    while (bag->next_file < bag->file_count && repeats_previous(bag, bag->next_file)) {
        bag->next_file++;
    }
    if (bag->next_file == bag->file_count) {
        bag_file_close(bag->file);
        bag->file = NULL;
        return READ_END;
    }
    const int index = bag->next_file++;
    if (bag->entries &&
        !file_path_join(&bag->file_path, bag->path.text, bag->entries[index]->d_name, f)) {
        return READ_FAILED;
    }
    return open_file(bag, f) ? READ_OK : READ_FAILED;
}

storage *storage_open(const char *path, fault *f) {
    storage *bag = calloc(1, sizeof *bag);
    if (!bag) {
        fault_set(f, "out of memory");
        return NULL;
    }
    snprintf(bag->path.text, sizeof bag->path.text, "%s", path);
    bag->file_path = bag->path;
    bag->file_count = 1;
    if (file_path_is_folder(path)) {
        bag->file_count = scandir(path, &bag->entries, is_bag_entry, versionsort);
    }
    if (bag->file_count <= 0) {
        fault_set_at(f, path, 0, "%s",
                     bag->file_count ? strerror(errno) : "no .mcap, .db3 or .bag file in it");
        storage_close(bag);
        return NULL;
    }
    return bag;
}

void storage_close(storage *bag) {
    if (bag) {
        bag_file_close(bag->file);
        free_entries(bag->entries, bag->entries ? bag->file_count : 0);
        free(bag->expanded.data);
        free(bag);
    }
}

static read_status next_in_file(storage *bag, bag_message *message, fault *f) {
    const read_status status = bag->file->format->next(bag->file, message, f);
    if (status == READ_FAILED) {
        fail_in_file(bag, f);
    }
    return status;
}

read_status storage_next(storage *bag, bag_message *message, fault *f) {
    for (;;) {
        read_status status = bag->file ? next_in_file(bag, message, f) : READ_END;
        if (status != READ_END || (status = open_next_file(bag, f)) != READ_OK) {
            return status;
        }
    }
}

bool storage_unpack(storage *bag, bag_message *message, ros_payload *payload, fault *f) {
    const char *encoding = message->channel->encoding.text;
    payload->is_ros1 = strcmp(encoding, "ros1") == 0;
    if (!payload->is_ros1 && strcmp(encoding, "cdr") != 0) {
        return FAIL(f, "it is encoded as '%s', not as cdr or ros1", encoding);
    }
    if (bag->file->format->load && !bag->file->format->load(bag->file, message, f)) {
        return false;
    }
    payload->data = message->data;
    if (!payload->is_ros1 && bytes_start_with(message->data, ZSTD_FRAME_MAGIC)) {
        if (!codec_expand(CODEC_ZSTD, message->data, BAG_MAX_RECORD_BYTES, &bag->expanded, f)) {
            return false;
        }
        payload->data = bytes_of(bag->expanded.data, bag->expanded.size);
    }
    return true;
}

void storage_locate(const storage *bag, const bag_message *message, fault *f) {
    fault_set_at(f, bag->file_path.text, 0, "message %" PRIu64 " of %s: %s",
                 message->channel->messages, message->channel->topic.text, f->text);
}

double storage_progress(const storage *bag) {
    const bag_file *file = bag->file;
    const double of_file = !file                    ? 1
                           : file->format->progress ? file->format->progress(file)
                                                    : binary_progress(&file->input);
    return bag->next_file > 0 ? (bag->next_file - 1 + of_file) / bag->file_count : 0;
}

static bool read_through(storage *bag, fault *f) {
    bag_message message;
    read_status status = open_file(bag, f) ? READ_OK : READ_FAILED;
    while (status == READ_OK) {
        status = next_in_file(bag, &message, f);
    }
    if (status == READ_END && !bag->file->is_whole) {
        warn_user("%s: the recording was cut off; it is read as far as it is whole",
                  bag->file_path.text);
    }
    return status == READ_END;
}

static bool list_file(storage *bag, channel_visitor *visit, void *context, fault *f) {
    const bool has_index = bag->file->format->read_index(bag->file);
    if (!has_index && !read_through(bag, f)) {
        return false;
    }
    for (size_t id = 0; id < bag->file->channels.count; id++) {
        const bag_channel *channel = channel_find(&bag->file->channels, id);
        if (channel && (has_index ? channel->listed : channel->messages) > 0 &&
            !visit(context, channel, f)) {
            return fail_in_file(bag, f);
        }
    }
    return true;
}

bool storage_list_channels(const char *path, channel_visitor *visit, void *context, fault *f) {
    storage *bag = storage_open(path, f);
    read_status status = bag ? READ_OK : READ_FAILED;
    while (status == READ_OK && (status = open_next_file(bag, f)) == READ_OK) {
        status = list_file(bag, visit, context, f) ? READ_OK : READ_FAILED;
    }
    storage_close(bag);
    return status == READ_END;
}
