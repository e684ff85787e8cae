/* An output folder that is never half-written. Files go to a hidden staging folder and reach their
 * place only at the commit. A failure, a full disk, or a signal that ends the program leaves what
 * was there before. Files of the same names are replaced with a warning; no others are touched.
 *
 * The stage is flat. Folders may be open in several threads or processes at once. */
#ifndef TANGO_FORMATS_FILES_OUTPUT_H
#define TANGO_FORMATS_FILES_OUTPUT_H

#include <stdio.h>

#include "formats/files/file_path.h"

typedef struct output_folder output_folder;

/* Call it before the work, so that a place that cannot be written fails early. Makes the missing
 * parents. Null on failure. */
output_folder *output_open(const char *path, fault *f);

/* A new staged file, which the folder closes and checks for write errors. Null on failure. */
FILE *output_file(output_folder *folder, const char *name, fault *f);

/* Flushes the staged files, so that they can be read back, and fails if any write did. */
bool output_flush(output_folder *folder, fault *f);

/* The staging folder, for code that takes paths. Whatever is written there is committed too. */
const char *output_stage(const output_folder *folder);

bool output_commit(output_folder *folder, fault *f);

/* Always call it. Discards whatever was not committed. Takes null. */
void output_close(output_folder *folder);

#endif
