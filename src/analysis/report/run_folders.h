/* A list of run folders, and the search for them. */
#ifndef TANGO_ANALYSIS_REPORT_RUN_FOLDERS_H
#define TANGO_ANALYSIS_REPORT_RUN_FOLDERS_H

#include "base/fault.h"

/* Start from {0}. */
typedef struct {
    char **paths; /* owned */
    size_t count, capacity;
} run_folders;

bool run_folders_add(run_folders *list, const char *folder, fault *f);

/* Adds the folder if it holds a log, else the run folders inside it, by name, a few levels deep.
 * Fails if there are none. */
bool run_folders_find(run_folders *list, const char *folder, fault *f);

void run_folders_free(run_folders *list);

#endif
