#include "formats/files/file_path.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

bool file_path_join(file_path *joined, const char *folder, const char *name, fault *f) {
    const size_t length = strlen(folder);
    const char *slash = length == 0 || folder[length - 1] == '/' ? "" : "/";
    file_path made;
    const int needed = snprintf(made.text, sizeof made.text, "%s%s%s", folder, slash, name);
    if (needed < 0 || (size_t)needed >= sizeof made.text) {
        return FAIL(f, "%.200s...: the path is too long", made.text);
    }
    *joined = made;
    return true;
}

bool file_path_exists(const char *path) {
    struct stat status;
    return stat(path, &status) == 0;
}

bool file_path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool file_path_has_extension(const char *path, const char *extension) {
    const size_t length = strlen(path);
    const size_t ending = strlen(extension);
    return length >= ending && strcasecmp(path + length - ending, extension) == 0;
}

bool file_path_set_aside(const char *path, file_path *kept, fault *f) {
    const char *dot = strrchr(path, '.');
    const char *extension = dot && !strchr(dot, '/') ? dot : path + strlen(path);
    unsigned number = 0;
    do {
        if (snprintf(kept->text, sizeof kept->text, "%.*s.%u%s", (int)(extension - path), path,
                     ++number, extension) >= (int)sizeof kept->text) {
            return FAIL(f, "%.200s...: the path is too long", path);
        }
    } while (file_path_exists(kept->text));
    return rename(path, kept->text) == 0 ||
           FAIL_AT(f, path, 0, "cannot rename the earlier one: %s", strerror(errno));
}

static bool make_folder(const char *path, fault *f) {
    if (mkdir(path, 0777) == 0) {
        return true;
    }
    const int cause = errno;
    return file_path_is_folder(path) ||
           FAIL_AT(f, path, 0, "cannot make the folder: %s",
                   cause == EEXIST ? "a file has its name" : strerror(cause));
}

bool file_path_make_folders(const char *path, fault *f) {
    file_path part;
    if (!file_path_join(&part, "", path, f)) {
        return false;
    }
    for (char *slash = part.text; *slash && (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        if (!make_folder(part.text, f)) {
            return false;
        }
        *slash = '/';
    }
    return make_folder(part.text, f);
}
