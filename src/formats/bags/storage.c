#include "formats/bags/storage.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "formats/bags/bag.h"
#include "formats/files/file_path.h"

#define CONVERT "convert it with `rosbags-convert --src %s --dst NEW --dst-storage mcap`"
#define CONVERTER " (pip install rosbags)"

typedef enum { KIND_OTHER, KIND_MCAP, KIND_ZSTD, KIND_SQLITE, KIND_ROS1 } file_kind;

struct storage {
    file_path path, file_path;
    struct dirent **entries; /* of a folder */
    int file_count, next_file;
    mcap_reader *file;
    byte_buffer expanded;
    bool warn;
};

static bool names_sqlite(const char *name) {
    return file_path_has_extension(name, ".db3") || file_path_has_extension(name, ".db3.zstd");
}

static int is_bag_entry(const struct dirent *entry) {
    const char *name = entry->d_name;
    return name[0] != '.' && (file_path_has_extension(name, ".mcap") ||
                              file_path_has_extension(name, ".mcap.zstd") || names_sqlite(name));
}

static void free_entries(struct dirent **entries, int count) {
    for (int i = 0; i < count; i++) {
        free(entries[i]);
    }
    free(entries);
}

/* Leaves the file at its start. */
static file_kind kind_of(FILE *file, const char *name) {
    uint8_t start[16];
    const bytes b = bytes_of(start, fread(start, 1, sizeof start, file));
    rewind(file);
    if (bytes_start_with(b, ZSTD_FRAME_MAGIC)) {
        return names_sqlite(name) ? KIND_SQLITE : KIND_ZSTD;
    }
    if (bytes_start_with(b, "SQLite format 3")) {
        return KIND_SQLITE;
    }
    if (bytes_start_with(b, "#ROSBAG V")) {
        return KIND_ROS1;
    }
    return bytes_start_with(b, MCAP_MAGIC) ? KIND_MCAP : KIND_OTHER;
}

static bool is_regular_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool bag_recognise(const char *path) {
    struct dirent **entries;
    const int count = scandir(path, &entries, is_bag_entry, NULL);
    if (count >= 0) {
        free_entries(entries, count);
        return count > 0;
    }
    FILE *file = is_regular_file(path) ? fopen(path, "rb") : NULL;
    file_kind kind = KIND_OTHER;
    if (file) {
        kind = kind_of(file, path);
        fclose(file);
    }
    return file_path_has_extension(path, ".mcap") || file_path_has_extension(path, ".mcap.zstd") ||
           (kind != KIND_OTHER && kind != KIND_ZSTD);
}

static mcap_reader *open_mcap(const storage *bag, fault *f) {
    const char *path = bag->file_path.text;
    if (file_path_exists(path) && !is_regular_file(path)) {
        fault_set(f, "a bag is read more than once, so it must be a regular file");
        return NULL;
    }
    FILE *file = fopen(path, "rb");
    if (!file) {
        fault_set(f, "%s", strerror(errno));
        return NULL;
    }
    const file_kind kind = kind_of(file, path);
    if (kind == KIND_SQLITE || kind == KIND_ROS1) {
        fclose(file);
        fault_set(f, "this is a %s bag, not MCAP; " CONVERT CONVERTER,
                  kind == KIND_ROS1 ? "ROS 1" : "sqlite3",
                  kind == KIND_SQLITE && !bag->entries ? "ITS_FOLDER" : bag->path.text);
        return NULL;
    }
    if (kind == KIND_ZSTD) {
        file = codec_open_zstd(file, f);
    }
    return file ? mcap_open(file, f) : NULL;
}

/* Playing a compressed bag leaves NAME.mcap beside NAME.mcap.zstd, and they sort together. */
static bool repeats_previous(const storage *bag, int index) {
    if (!bag->entries || index == 0) {
        return false;
    }
    const char *previous = bag->entries[index - 1]->d_name;
    return strncmp(bag->entries[index]->d_name, previous, strlen(previous)) == 0;
}

static bool open_file(storage *bag, int index, fault *f) {
    if (bag->entries &&
        !file_path_join(&bag->file_path, bag->path.text, bag->entries[index]->d_name, f)) {
        return false;
    }
    bag->file = open_mcap(bag, f);
    return bag->file || FAIL_AT(f, bag->file_path.text, 0, "%s", f->text);
}

storage *storage_open(const char *path, bool warn, fault *f) {
    storage *bag = calloc(1, sizeof *bag);
    if (!bag) {
        fault_set(f, "out of memory");
        return NULL;
    }
    snprintf(bag->path.text, sizeof bag->path.text, "%s", path);
    bag->file_path = bag->path;
    bag->warn = warn;
    bag->file_count = 1;
    if (file_path_is_folder(path)) {
        bag->file_count = scandir(path, &bag->entries, is_bag_entry, versionsort);
    }
    if (bag->file_count <= 0) {
        fault_set_at(f, path, 0, "%s", bag->file_count ? strerror(errno) : "no .mcap file in it");
        storage_close(bag);
        return NULL;
    }
    return bag;
}

void storage_close(storage *bag) {
    if (bag) {
        mcap_close(bag->file);
        free_entries(bag->entries, bag->entries ? bag->file_count : 0);
        free(bag->expanded.data);
        free(bag);
    }
}

read_status storage_next(storage *bag, mcap_message *message, fault *f) {
    while (bag->file || bag->next_file < bag->file_count) {
        if (!bag->file) {
            const int index = bag->next_file++;
            if (!repeats_previous(bag, index) && !open_file(bag, index, f)) {
                return READ_FAILED;
            }
            continue;
        }
        const read_status status = mcap_next(bag->file, message, f);
        if (status == READ_FAILED) {
            fault_set_at(f, bag->file_path.text, 0, "%s", f->text);
        }
        if (status != READ_END) {
            return status;
        }
        if (bag->warn && mcap_was_cut(bag->file)) {
            warn_user("%s: the recording was cut off; it is read as far as it is whole",
                      bag->file_path.text);
        }
        mcap_close(bag->file);
        bag->file = NULL;
    }
    return READ_END;
}

bool storage_unpack(storage *bag, mcap_message *message, fault *f) {
    if (strcmp(message->channel->encoding.text, "cdr") != 0) {
        return FAIL(f, "it is encoded as '%s', not as ROS 2's cdr",
                    message->channel->encoding.text);
    }
    if (bytes_start_with(message->data, ZSTD_FRAME_MAGIC)) {
        if (!codec_expand(CODEC_ZSTD, message->data, MCAP_MAX_RECORD_BYTES, &bag->expanded, f)) {
            return false;
        }
        message->data = bytes_of(bag->expanded.data, bag->expanded.size);
    }
    return true;
}

void storage_locate(const storage *bag, const mcap_message *message, fault *f) {
    fault_set_at(f, bag->file_path.text, 0, "message %" PRIu64 " of %s: %s",
                 message->channel->messages, message->channel->topic.text, f->text);
}
