#include "analysis/report/run_folders.h"

#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/report/report.h"
#include "base/array.h"
#include "formats/files/file_path.h"

enum { MAX_DEPTH = 3 };

bool run_folders_add(run_folders *list, const char *folder, fault *f) {
    if (list->count == REPORT_MAX_RUNS) {
        return FAIL(f, "a report takes at most %d runs", REPORT_MAX_RUNS);
    }
    char **paths = array_reserve(list->paths, &list->capacity, list->count + 1, sizeof *paths, f);
    if (!paths) {
        return false;
    }
    list->paths = paths;
    paths[list->count] = strdup(folder);
    return paths[list->count++] != NULL || FAIL(f, "out of memory");
}

/* Adds the folders whose logs lie so many levels down. Hidden ones, such as runs that are still
 * being written, do not match. */
static bool add_level(run_folders *list, const char *folder, int depth, fault *f) {
    char pattern[2 * sizeof(file_path) + 2 * MAX_DEPTH + sizeof "/" RUN_LOG_FILE];
    char *end = pattern;
    for (const char *c = folder; *c; c++) {
        end = stpcpy(end, strchr("*?[\\", *c) ? "\\" : "");
        *end++ = *c;
    }
    end -= end > pattern && end[-1] == '/';
    for (int i = 0; i < depth; i++) {
        end = stpcpy(end, "/*");
    }
    stpcpy(end, "/" RUN_LOG_FILE);

    glob_t logs = {0};
    bool ok = glob(pattern, 0, NULL, &logs) != GLOB_NOSPACE || FAIL(f, "out of memory");
    for (size_t i = 0; ok && i < logs.gl_pathc; i++) {
        char *log = logs.gl_pathv[i];
        log[strlen(log) - strlen("/" RUN_LOG_FILE)] = '\0';
        ok = run_folders_add(list, log, f);
    }
    globfree(&logs);
    return ok;
}

bool run_folders_find(run_folders *list, const char *folder, fault *f) {
    file_path log;
    if (!file_path_join(&log, folder, RUN_LOG_FILE, f)) {
        return false;
    }
    if (!file_path_is_folder(folder)) {
        return FAIL_AT(f, folder, 0, "%s",
                       file_path_exists(folder) ? "is a file; name the run's folder"
                                                : strerror(errno));
    }
    if (file_path_exists(log.text)) {
        return run_folders_add(list, folder, f);
    }
    const size_t before = list->count;
    for (int depth = 1; depth <= MAX_DEPTH; depth++) {
        if (!add_level(list, folder, depth, f)) {
            return false;
        }
    }
    return list->count > before ||
           FAIL_AT(f, folder, 0, "has no " RUN_LOG_FILE ", nor have the folders inside it");
}

void run_folders_free(run_folders *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->paths[i]);
    }
    free(list->paths);
    *list = (run_folders){0};
}
