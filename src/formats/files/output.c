#include "formats/files/output.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/files/stage_cleanup.h"

enum { MAX_FILES = 32, MAX_STAGE_ATTEMPTS = 10000 };

typedef struct {
    FILE *stream;
    char name[256];
} staged_file;

struct output_folder {
    file_path target;
    file_path stage;
    bool is_staged;
    staged_file files[MAX_FILES];
    size_t file_count;
};

/* The stage must be on the target's file system: inside it, or beside one that is still to be
 * made, which then appears in one step. */
static bool find_stage_parent(const char *target, file_path *parent, fault *f) {
    if (file_path_is_folder(target)) {
        return file_path_join(parent, "", target, f);
    }
    if (file_path_exists(target)) {
        return FAIL_AT(f, target, 0, "is a file, and the output must be a folder");
    }
    const char *slash = strrchr(target, '/');
    snprintf(parent->text, sizeof parent->text, "%.*s", slash ? (int)(slash - target) + 1 : 1,
             slash ? target : ".");
    return file_path_make_folders(parent->text, f);
}

/* Not mkdtemp, whose private mode would become the output folder's. */
static bool make_stage(output_folder *folder, const char *parent, fault *f) {
    for (int attempt = 0; attempt < MAX_STAGE_ATTEMPTS; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".tango-partial-%ld-%d", (long)getpid(), attempt);
        if (!file_path_join(&folder->stage, parent, name, f)) {
            return false;
        }
        if (mkdir(folder->stage.text, 0777) == 0) {
            stage_watch(folder->stage.text);
            folder->is_staged = true;
            return true;
        }
        if (errno != EEXIST) {
            break;
        }
    }
    return FAIL_AT(f, folder->target.text, 0, "cannot write there: %s", strerror(errno));
}

static bool prepare(output_folder *folder, const char *path, fault *f) {
    if (!path[0]) {
        return FAIL(f, "the output folder's name is empty");
    }
    if (!file_path_join(&folder->target, "", path, f)) {
        return false;
    }
    char *target = folder->target.text;
    for (size_t end = strlen(target); end > 1 && target[end - 1] == '/'; end--) {
        target[end - 1] = '\0';
    }
    file_path parent;
    if (!find_stage_parent(target, &parent, f)) {
        return false;
    }
    sigset_t before;
    stage_hold_signals(&before);
    const bool made = make_stage(folder, parent.text, f);
    stage_release_signals(&before);
    return made;
}

output_folder *output_open(const char *path, fault *f) {
    output_folder *folder = calloc(1, sizeof *folder);
    if (!folder) {
        fault_set_at(f, path, 0, "out of memory");
    } else if (!prepare(folder, path, f)) {
        output_close(folder);
        return NULL;
    }
    return folder;
}

const char *output_stage(const output_folder *folder) { return folder->stage.text; }

static bool fail_to_write(const output_folder *folder, const char *name, int cause, fault *f) {
    return FAIL(f, "%s/%s: cannot write: %s", folder->target.text, name, strerror(cause));
}

FILE *output_file(output_folder *folder, const char *name, fault *f) {
    file_path path;
    if (!file_path_join(&path, folder->stage.text, name, f)) {
        return NULL;
    }
    errno = EMFILE;
    FILE *stream = folder->file_count < MAX_FILES ? fopen(path.text, "we") : NULL;
    if (!stream) {
        fail_to_write(folder, name, errno, f);
        return NULL;
    }
    staged_file *file = &folder->files[folder->file_count++];
    file->stream = stream;
    snprintf(file->name, sizeof file->name, "%s", name);
    return stream;
}

/* A stream keeps no cause for an earlier failure, so it is made to fail again. The file is lost
 * either way. */
static int cause_of_failure(FILE *stream) {
    static const char filler[1 << 16];
    const bool fails =
        fwrite(filler, 1, sizeof filler, stream) != sizeof filler || fflush(stream) != 0;
    return fails ? errno : EIO;
}

bool output_flush(output_folder *folder, fault *f) {
    for (size_t i = 0; i < folder->file_count; i++) {
        const staged_file *file = &folder->files[i];
        if (fflush(file->stream) != 0 || ferror(file->stream)) {
            return fail_to_write(folder, file->name, cause_of_failure(file->stream), f);
        }
    }
    return true;
}

/* A network file system reports a full disk only here. */
static bool close_files(output_folder *folder, fault *f) {
    bool closed = true;
    for (; folder->file_count > 0; folder->file_count--) {
        const staged_file *file = &folder->files[folder->file_count - 1];
        if (fclose(file->stream) != 0) {
            closed = fail_to_write(folder, file->name, errno, f);
        }
    }
    return closed;
}

static int is_result(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

/* Finds what would stop a move before any is made, and warns of what is about to be replaced. */
static bool check_places(const output_folder *folder, struct dirent **entries, int count,
                         fault *f) {
    fault replaced = {""};
    for (int i = 0; i < count; i++) {
        file_path place;
        if (!file_path_join(&place, folder->target.text, entries[i]->d_name, f)) {
            return false;
        }
        if (file_path_is_folder(place.text)) {
            return fail_to_write(folder, entries[i]->d_name, EISDIR, f);
        }
        if (file_path_exists(place.text)) {
            fault_set(&replaced, "%s%s%s", replaced.text, replaced.text[0] ? ", " : "",
                      entries[i]->d_name);
        }
    }
    if (replaced.text[0]) {
        warn_user("%s already exists: overwriting %s", folder->target.text, replaced.text);
    }
    return true;
}

static bool move_file(const output_folder *folder, const char *name, fault *f) {
    file_path from;
    file_path to;
    return file_path_join(&from, folder->stage.text, name, f) &&
           file_path_join(&to, folder->target.text, name, f) &&
           (rename(from.text, to.text) == 0 || fail_to_write(folder, name, errno, f));
}

static bool move_files(const output_folder *folder, fault *f) {
    struct dirent **entries = NULL;
    const int count = scandir(folder->stage.text, &entries, is_result, alphasort);
    if (count < 0) {
        return FAIL_AT(f, folder->stage.text, 0, "cannot read: %s", strerror(errno));
    }
    bool moved = check_places(folder, entries, count, f);
    for (int i = 0; i < count; i++) {
        moved = moved && move_file(folder, entries[i]->d_name, f);
        free(entries[i]);
    }
    free(entries);
    return moved;
}

static bool publish(output_folder *folder, fault *f) {
    const char *target = folder->target.text;
    if (!file_path_exists(target) && rename(folder->stage.text, target) == 0) {
        /* Another thread may now take the stage's name. */
        stage_unwatch(folder->stage.text);
        folder->is_staged = false;
        return true;
    }
    return file_path_make_folders(target, f) && move_files(folder, f);
}

bool output_commit(output_folder *folder, fault *f) {
    if (!output_flush(folder, f) || !close_files(folder, f)) {
        return false;
    }
    sigset_t before;
    stage_hold_signals(&before);
    const bool published = publish(folder, f);
    stage_release_signals(&before);
    return published;
}

void output_close(output_folder *folder) {
    if (!folder) {
        return;
    }
    fault ignored;
    close_files(folder, &ignored);
    if (folder->is_staged) {
        stage_remove(folder->stage.text);
        stage_unwatch(folder->stage.text);
    }
    free(folder);
}
