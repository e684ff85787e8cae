/* Filter settings in YAML: one key a row of the settings table. */
#ifndef TANGO_FORMATS_SETTINGS_FILE_H
#define TANGO_FORMATS_SETTINGS_FILE_H

#include "formats/text/yml.h"
#include "tango/settings.h"

/* Changes only the settings that the file names, and sets bit i of `given` for row i of each.
 * `given` may be null. */
bool settings_file_read(const char *path, tango_settings *settings, uint64_t *given, fault *f);

/* The same from a map inside another file. A null map changes nothing. */
bool settings_from_yml(const yml_node *map, tango_settings *settings, uint64_t *given, fault *f);

#endif
