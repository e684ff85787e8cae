/* File names. */
#ifndef TANGO_FORMATS_FILES_FILE_PATH_H
#define TANGO_FORMATS_FILES_FILE_PATH_H

#include "base/fault.h"

typedef struct {
    char text[4096];
} file_path;

/* "folder/name". Fails if that is too long. */
bool file_path_join(file_path *joined, const char *folder, const char *name, fault *f);

bool file_path_exists(const char *path);
bool file_path_is_folder(const char *path);

/* Whether it ends in `extension`, such as ".mcap", in any case. */
bool file_path_has_extension(const char *path, const char *extension);

/* Renames a file or folder to the first name that is free, as log.csv to log.1.csv. */
bool file_path_set_aside(const char *path, file_path *kept, fault *f);

/* As `mkdir -p`. */
bool file_path_make_folders(const char *path, fault *f);

#endif
