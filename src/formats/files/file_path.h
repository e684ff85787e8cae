/* File names. */
#ifndef TANGO_IO_PATH_H
#define TANGO_IO_PATH_H

#include "base/fault.h"

typedef struct {
    char text[4096];
} path_name;

/* "folder/name". Fails if that is too long. */
bool path_join(path_name *joined, const char *folder, const char *name, fault *f);

bool path_exists(const char *path);
bool path_is_folder(const char *path);

/* Whether it ends in `extension`, such as ".mcap", in any case. */
bool path_has_extension(const char *path, const char *extension);

/* As `mkdir -p`. */
bool path_make_folders(const char *path, fault *f);

#endif
