#include "formats/bags/sqlite_bag.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/files/file_path.h"

typedef struct {
    bag_file file;
    sqlite3 *database;
    sqlite3_stmt *rows, *data;
    int64_t row, last_row;
} sqlite_reader;

static bool fail(const sqlite_reader *reader, fault *f) {
    const int code = sqlite3_errcode(reader->database);
    return FAIL(f, "%s: %s",
                code == SQLITE_CORRUPT ? "the sqlite3 bag is damaged or cut off, and `sqlite3 FILE "
                                         ".recover` may save the rest"
                                       : "it cannot be read as a sqlite3 bag of ROS 2",
                sqlite3_errmsg(reader->database));
}

static bool prepare(sqlite_reader *reader, const char *sql, sqlite3_stmt **query, fault *f) {
    return sqlite3_prepare_v2(reader->database, sql, -1, query, NULL) == SQLITE_OK ||
           fail(reader, f);
}

static byte_span column_bytes(sqlite3_stmt *query, int column) {
    const void *data = sqlite3_column_blob(query, column);
    return data ? bytes_of(data, (size_t)sqlite3_column_bytes(query, column)) : bytes_of("", 0);
}

static bool read_topics(sqlite_reader *reader, fault *f) {
    sqlite3_stmt *query = NULL;
    bool ok = prepare(reader, "SELECT id, name, type, serialization_format FROM topics", &query, f);
    int code = SQLITE_DONE;
    while (ok && (code = sqlite3_step(query)) == SQLITE_ROW) {
        bag_channel *channel =
            channel_add(&reader->file.channels, (uint64_t)sqlite3_column_int64(query, 0), f);
        ok = channel != NULL;
        if (ok) {
            bytes_to_name(column_bytes(query, 1), &channel->topic);
            bytes_to_name(column_bytes(query, 2), &channel->type);
            bytes_to_name(column_bytes(query, 3), &channel->encoding);
        }
    }
    ok = ok && (code == SQLITE_DONE || fail(reader, f));
    sqlite3_finalize(query);
    return ok;
}

static bool find_last_row(sqlite_reader *reader, fault *f) {
    sqlite3_stmt *query = NULL;
    const bool ok = prepare(reader, "SELECT max(id) FROM messages", &query, f) &&
                    (sqlite3_step(query) == SQLITE_ROW || fail(reader, f));
    reader->last_row = ok ? sqlite3_column_int64(query, 0) : 0;
    sqlite3_finalize(query);
    return ok;
}

static read_status next(bag_file *file, bag_message *message, fault *f) {
    sqlite_reader *reader = (sqlite_reader *)file;
    const int code = sqlite3_step(reader->rows);
    if (code != SQLITE_ROW) {
        file->is_whole = code == SQLITE_DONE || fail(reader, f);
        return file->is_whole ? READ_END : READ_FAILED;
    }
    reader->row = sqlite3_column_int64(reader->rows, 0);
    const sqlite3_int64 topic = sqlite3_column_int64(reader->rows, 1);
    bag_channel *channel = channel_find(&file->channels, (uint64_t)topic);
    if (!channel) {
        fault_set(f, "a message is on topic %lld, which was never declared", topic);
        return READ_FAILED;
    }
    channel->messages++;
    *message =
        (bag_message){channel, (uint64_t)sqlite3_column_int64(reader->rows, 2), bytes_of("", 0)};
    return READ_OK;
}

static bool load(bag_file *file, bag_message *message, fault *f) {
    sqlite_reader *reader = (sqlite_reader *)file;
    sqlite3_reset(reader->data);
    sqlite3_bind_int64(reader->data, 1, reader->row);
    if (sqlite3_step(reader->data) != SQLITE_ROW) {
        return fail(reader, f);
    }
    message->data = column_bytes(reader->data, 0);
    return true;
}

/* The rows are the index: passing them reads no message. */
static bool read_index(bag_file *file) {
    fault unused;
    bag_message message;
    read_status status;
    while ((status = next(file, &message, &unused)) == READ_OK) {
        ((bag_channel *)message.channel)->listed++;
    }
    return status == READ_END;
}

static double progress(const bag_file *file) {
    const sqlite_reader *reader = (const sqlite_reader *)file;
    return reader->last_row > 0 ? (double)reader->row / (double)reader->last_row : 0;
}

static void release(bag_file *file) {
    sqlite_reader *reader = (sqlite_reader *)file;
    sqlite3_finalize(reader->rows);
    sqlite3_finalize(reader->data);
    sqlite3_close(reader->database);
}

/* A recorder that was killed leaves its last messages in a write-ahead log. Without one the file is
 * opened as immutable, so that nothing is written beside it and read-only media work. */
static char *uri_of(const char *path) {
    char *log = sqlite3_mprintf("%s-wal", path);
    struct stat status;
    const bool has_log = log && stat(log, &status) == 0 && status.st_size > 0;
    sqlite3_free(log);
    sqlite3_str *uri = sqlite3_str_new(NULL);
    sqlite3_str_appendall(uri, path[0] == '/' ? "file://" : "file:./");
    for (const char *at = path; *at; at++) {
        sqlite3_str_appendf(uri, strchr("%?#", *at) ? "%%%02X" : "%c", *at);
    }
    sqlite3_str_appendall(uri, has_log ? "" : "?immutable=1");
    return sqlite3_str_finish(uri);
}

static bool open_database(sqlite_reader *reader, const char *path, fault *f) {
    char *uri = uri_of(path);
    const int code =
        uri ? sqlite3_open_v2(uri, &reader->database, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL)
            : SQLITE_NOMEM;
    sqlite3_free(uri);
    if (code != SQLITE_OK) {
        return fail(reader, f);
    }
    /* The file may come from anywhere, and a view could make a query run for ever. */
    sqlite3_db_config(reader->database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(reader->database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_drop_modules(reader->database, NULL);
    sqlite3_limit(reader->database, SQLITE_LIMIT_LENGTH, BAG_MAX_RECORD_BYTES);
    /* Each page is read once, so 256 KiB of cache will do. */
    sqlite3_exec(reader->database, "PRAGMA cache_size = -256", NULL, NULL, NULL);
    return read_topics(reader, f) && find_last_row(reader, f) &&
           prepare(reader, "SELECT id, topic_id, timestamp FROM messages ORDER BY timestamp, id",
                   &reader->rows, f) &&
           prepare(reader, "SELECT data FROM messages WHERE id = ?", &reader->data, f);
}

static bool copy_stream(FILE *from, int to, const char *folder, fault *f) {
    char block[1 << 16];
    for (size_t size; (size = fread(block, 1, sizeof block, from)) > 0;) {
        errno = ENOSPC; /* what a short write means */
        if (write(to, block, size) != (ssize_t)size) {
            return FAIL(f, "it cannot be expanded in %s, which TMPDIR sets: %s", folder,
                        strerror(errno));
        }
    }
    return !ferror(from) || FAIL(f, "it cannot be read: %s", strerror(errno));
}

static bool open_copy(sqlite_reader *reader, fault *f) {
    const char *folder = getenv("TMPDIR");
    folder = folder && folder[0] ? folder : "/tmp";
    file_path copy;
    if (!file_path_join(&copy, folder, "tango-bag-XXXXXX", f)) {
        return false;
    }
    const int descriptor = mkstemp(copy.text);
    if (descriptor < 0) {
        return FAIL(f, "it cannot be expanded in %s, which TMPDIR sets: %s", folder,
                    strerror(errno));
    }
    const bool ok = copy_stream(reader->file.input.stream, descriptor, folder, f) &&
                    open_database(reader, copy.text, f);
    unlink(copy.text);
    close(descriptor);
    return ok;
}

bag_file *sqlite_open(binary_input *input, const char *path, fault *f) {
    static const bag_format format = {next, read_index, release, load, progress};
    bag_file *file = bag_file_create(&format, sizeof(sqlite_reader), input, f);
    sqlite_reader *reader = (sqlite_reader *)file;
    if (file && !(path ? open_database(reader, path, f) : open_copy(reader, f))) {
        bag_file_close(file);
        return NULL;
    }
    return file;
}
