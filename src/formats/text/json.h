/* JSON on cJSON: reading with messages, and printing results. */
#ifndef TANGO_FORMATS_TEXT_JSON_H
#define TANGO_FORMATS_TEXT_JSON_H

#include <cjson/cJSON.h>
#include <stdio.h>

#include "formats/text/lines.h"
#include "tango/types.h"

enum { JSON_MAX_BYTES = 16 << 20, JSON_MAX_DEPTH = 64, JSON_MAX_VALUES = 4000000 };

/* One value, for cJSON_Delete; null on failure. json_parse takes one line of a stream and names
 * the column, and the caller adds where. The others name the file and line. json_from_lines
 * closes `lines`, and passes a null one on as a failure. */
cJSON *json_parse(const char *text, fault *f);
cJSON *json_load(const char *path, fault *f);
cJSON *json_from_lines(line_reader *lines, fault *f);

/* Null if the key is absent or its value is null. */
const cJSON *json_get(const cJSON *object, const char *key);

/* Finite numbers. A null item fails as missing. `name` stands for the item in the message. */
bool json_number(const cJSON *item, const char *name, double *value, fault *f);
bool json_numbers(const cJSON *item, const char *name, double *values, size_t count, fault *f);
bool json_vec3(const cJSON *item, const char *name, tango_vec3 *value, fault *f);

/* A number within an inclusive range. An absent key succeeds and leaves the value. */
bool json_optional_number(const cJSON *object, const char *key, double min, double max,
                          double *value, fault *f);

/* {"t", "p":[3], "q":[4], "v":[3]}, with "v" optional. The quaternion must not be zero. */
bool json_pose(const cJSON *object, tango_pose *pose, fault *f);

/* Prints one object on one line as it goes, without allocating. Numbers read back exactly, and are
 * null if not finite. `key` is null inside an array. Write errors show in ferror(out). */
typedef struct {
    FILE *out;
    bool needs_comma;
} json_writer;

json_writer json_begin(FILE *out);
void json_end(json_writer *w); /* ends the line and flushes */
void json_put_number(json_writer *w, const char *key, double value);
void json_put_count(json_writer *w, const char *key, uint64_t value);
void json_put_bool(json_writer *w, const char *key, bool value);
void json_put_text(json_writer *w, const char *key, const char *text); /* any bytes, or null */
void json_put_vec3(json_writer *w, const char *key, tango_vec3 value);
void json_open_object(json_writer *w, const char *key);
void json_close_object(json_writer *w);
void json_open_array(json_writer *w, const char *key);
void json_close_array(json_writer *w);

#endif
