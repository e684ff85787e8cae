/* YAML as a tree that knows its lines, so that every message can name one. OpenCV's `%YAML:1.0`
 * is accepted. A repeated key is an error. In keys, case does not count and '-' is '_'. */
#ifndef TANGO_FORMATS_TEXT_YML_H
#define TANGO_FORMATS_TEXT_YML_H

#include "formats/files/bytes.h"
#include "formats/files/file_path.h"
#include "formats/text/lines.h"
#include "tango/types.h"

enum { YML_MAX_BYTES = 4 << 20, YML_MAX_DEPTH = 32, YML_MAX_NODES = 500000 };

typedef enum { YML_SCALAR, YML_LIST, YML_MAP } yml_kind;

typedef struct yml_node yml_node;
struct yml_node {
    yml_kind kind;
    const char *path; /* of the file */
    size_t line;      /* of its key, if it has one */
    char *key;        /* null unless its parent is a map */
    char *text;       /* of a scalar; else null */
    yml_node *items;  /* of a list or map */
    size_t count;
};

/* The top of the file, which must be a map; an empty file is an empty map. Null on failure.
 * yml_from_lines closes `lines`, and passes a null one on as a failure. */
yml_node *yml_load(const char *path, fault *f);
yml_node *yml_parse(const char *text, const char *name, fault *f);
yml_node *yml_from_lines(line_reader *lines, fault *f);
void yml_free(yml_node *root); /* takes null */

/* For `return YML_FAIL(f, node, "...")`. */
#define YML_FAIL(f, node, ...) FAIL_AT(f, (node)->path, (node)->line, __VA_ARGS__)

/* Null if the key is absent, or `map` is null or no map. */
const yml_node *yml_get(const yml_node *map, const char *key);

/* The first that exists of paths such as "cameras/0/name|name", each with `suffix` appended. Null
 * if none does, or `root` or `paths` is null. */
const yml_node *yml_find(const yml_node *root, const char *paths, const char *suffix);

/* The same for one path with a number in it, such as "cam", 1, "/rostopic". */
const yml_node *yml_numbered(const yml_node *root, const char *before, size_t number,
                             const char *after);

/* Checks of a map against keys written "a|b|c". yml_known_keys names any other key, with the
 * nearest known one; it passes a null map and fails on a node that is no map. */
bool yml_known_keys(const yml_node *map, const char *keys, fault *f);
bool yml_required_keys(const yml_node *map, const char *keys, fault *f);

/* The item whose key is within two letters of `key`, or null. */
const yml_node *yml_misspelling(const yml_node *map, const char *key);

/* The optional `version` key, refused above `newest`. */
bool yml_version(const yml_node *map, int newest, fault *f);

/* Getters. A null node succeeds and leaves the value, so a key with a default is read by
 * yml_number(yml_get(map, "speed"), 0, 50, &speed, f). Ranges are inclusive. */
bool yml_number(const yml_node *node, double min, double max, double *value, fault *f);
bool yml_integer(const yml_node *node, int min, int max, int *value, fault *f);
bool yml_text(const yml_node *node, const char **text, fault *f);               /* borrowed */
bool yml_numbers(const yml_node *node, double *values, size_t count, fault *f); /* all finite */
bool yml_vec3(const yml_node *node, tango_vec3 *value, fault *f);
bool yml_file(const yml_node *node, file_path *file, fault *f); /* found beside the YAML file */
bool yml_expect(const yml_node *node, yml_kind kind, fault *f);

/* Up to `capacity` numbers: in a list, in rows, or under `data` as OpenCV and ROS keep them. */
bool yml_matrix(const yml_node *node, double *values, size_t capacity, size_t *count, fault *f);

/* Empty unless the node is a single value. */
void yml_name(const yml_node *node, short_name *name);

#endif
