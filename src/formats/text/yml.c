#include "formats/text/yml.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/setting_text.h"
#include "math/vec3.h"

enum { MAX_KEY_BYTES = 64 };

static int key_letter(char letter) { return letter == '-' ? '_' : tolower((unsigned char)letter); }

static bool same_key(const char *a, const char *b) {
    while (*a && key_letter(*a) == key_letter(*b)) {
        a++;
        b++;
    }
    return !*a && !*b;
}

const yml_node *yml_get(const yml_node *map, const char *key) {
    for (size_t i = 0; map && map->kind == YML_MAP && i < map->count; i++) {
        if (map->items[i].key && same_key(map->items[i].key, key)) {
            return &map->items[i];
        }
    }
    return NULL;
}

const yml_node *yml_find(const yml_node *root, const char *paths, const char *suffix) {
    for (const char *at = paths; at && *at;) {
        const size_t length = strcspn(at, "|");
        char path[4 * MAX_KEY_BYTES];
        snprintf(path, sizeof path, "%.*s%s", (int)length, at, suffix);
        const yml_node *node = root;
        for (char *rest = path, *key; node && (key = strsep(&rest, "/")) != NULL;) {
            const size_t index = isdigit((unsigned char)key[0]) ? strtoul(key, NULL, 10) : SIZE_MAX;
            node = node->kind == YML_LIST && index < node->count ? &node->items[index]
                                                                 : yml_get(node, key);
        }
        if (node) {
            return node;
        }
        at += length + (at[length] == '|');
    }
    return NULL;
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* Levenshtein's distance. `known` is shorter than MAX_KEY_BYTES. */
static size_t edits_between(const char *typed, const char *known) {
    const size_t length = strlen(known);
    size_t row[MAX_KEY_BYTES];
    for (size_t k = 0; k <= length; k++) {
        row[k] = k;
    }
    for (size_t i = 0; typed[i] && i < 2 * MAX_KEY_BYTES; i++) {
        size_t diagonal = row[0]++;
        for (size_t k = 1; k <= length; k++) {
            const size_t replaced = diagonal + (key_letter(typed[i]) != key_letter(known[k - 1]));
            diagonal = row[k];
            row[k] = smaller(replaced, smaller(row[k], row[k - 1]) + 1);
        }
    }
    return row[length];
}

static bool is_misspelling(const char *typed, const char *known) {
    return edits_between(typed, known) <= (strlen(known) + 2) / 3 ||
           (strlen(typed) >= 3 && (strstr(known, typed) || strstr(typed, known) == typed));
}

static bool check_key(const yml_node *item, const char *keys, fault *f) {
    char nearest[MAX_KEY_BYTES] = "";
    size_t fewest_edits = SIZE_MAX;
    char key[MAX_KEY_BYTES];
    for (int i = 0; choice_word(keys, i, key, sizeof key), key[0]; i++) {
        const size_t edits = edits_between(item->key, key);
        if (edits == 0) {
            return true;
        }
        if (edits < fewest_edits && is_misspelling(item->key, key)) {
            fewest_edits = edits;
            memcpy(nearest, key, sizeof key);
        }
    }
    if (nearest[0]) {
        return YML_FAIL(f, item, "unknown key '%.60s'; did you mean '%s'?", item->key, nearest);
    }
    return YML_FAIL(f, item, "unknown key '%.60s'; the keys here are %s", item->key, keys);
}

bool yml_known_keys(const yml_node *map, const char *keys, fault *f) {
    if (!yml_expect(map, YML_MAP, f)) {
        return false;
    }
    for (size_t i = 0; map && i < map->count; i++) {
        if (!check_key(&map->items[i], keys, f)) {
            return false;
        }
    }
    return true;
}

const yml_node *yml_misspelling(const yml_node *map, const char *key) {
    const bool is_telling = strlen(key) > 4 && strlen(key) < MAX_KEY_BYTES;
    for (size_t i = 0; is_telling && map->kind == YML_MAP && i < map->count; i++) {
        if (edits_between(map->items[i].key, key) <= 2) {
            return &map->items[i];
        }
    }
    return NULL;
}

static bool fail_missing(const yml_node *map, const char *key, fault *f) {
    for (size_t i = 0; i < map->count; i++) {
        const yml_node *item = &map->items[i];
        const yml_node *nested = yml_get(item, key);
        if (nested) {
            return YML_FAIL(f, nested, "'%s' is indented too far, under '%.60s'", key, item->key);
        }
    }
    const yml_node *near = yml_misspelling(map, key);
    if (near) {
        return YML_FAIL(f, near, "unknown key '%.60s'; did you mean '%s'?", near->key, key);
    }
    if (map->key) {
        return YML_FAIL(f, map, "'%.60s' has no '%s'", map->key, key);
    }
    return YML_FAIL(f, map, "'%s' is missing", key);
}

bool yml_required_keys(const yml_node *map, const char *keys, fault *f) {
    if (!yml_expect(map, YML_MAP, f)) {
        return false;
    }
    char key[MAX_KEY_BYTES];
    for (int i = 0; map && (choice_word(keys, i, key, sizeof key), key[0]); i++) {
        if (!yml_get(map, key)) {
            return fail_missing(map, key, f);
        }
    }
    return true;
}

bool yml_version(const yml_node *map, int newest, fault *f) {
    const yml_node *node = yml_get(map, "version");
    int version = newest;
    if (!yml_integer(node, 1, INT_MAX, &version, f)) {
        return false;
    }
    return version <= newest || YML_FAIL(f, node,
                                         "is in version %d of its format, and this tango reads up "
                                         "to version %d; use a newer tango",
                                         version, newest);
}

static bool fail_value(const yml_node *node, const char *cause, fault *f) {
    return node->key ? YML_FAIL(f, node, "%.60s: %s", node->key, cause)
                     : YML_FAIL(f, node, "%s", cause);
}

bool yml_expect(const yml_node *node, yml_kind kind, fault *f) {
    static const char *const kinds[] = {"a single value", "a list", "indented 'key: value' lines"};
    if (!node || node->kind == kind) {
        return true;
    }
    fault cause;
    if (node->kind != YML_SCALAR) {
        fault_set(&cause, "expected %s, not %s", kinds[kind], kinds[node->kind]);
    } else if (node->text[0]) {
        fault_set(&cause, "expected %s, not '%.60s'", kinds[kind], node->text);
    } else {
        fault_set(&cause, "expected %s, and found nothing; check the indentation below it",
                  kinds[kind]);
    }
    return fail_value(node, cause.text, f);
}

/* YAML spells infinity ".inf". */
static const char *number_text(const char *text) {
    const int index = choice_index(".inf|+.inf|-.inf", text);
    return index < 0 ? text : index == 2 ? "-inf" : "inf";
}

static bool read_scalar(const yml_node *node, tango_setting_kind kind, const char *choices,
                        double min, double max, double *value, fault *f) {
    if (!node) {
        return true;
    }
    if (!yml_expect(node, YML_SCALAR, f)) {
        return false;
    }
    double read = 0;
    if (!value_from_text(kind, choices, min, max, number_text(node->text), &read, f)) {
        return fail_value(node, f->text, f);
    }
    *value = read;
    return true;
}

bool yml_integer(const yml_node *node, int min, int max, int *value, fault *f) {
    double read = 0;
    if (!read_scalar(node, TANGO_SETTING_INTEGER, "", min, max, &read, f)) {
        return false;
    }
    if (node) {
        *value = (int)read;
    }
    return true;
}

bool yml_number(const yml_node *node, double min, double max, double *value, fault *f) {
    return read_scalar(node, TANGO_SETTING_REAL, "", min, max, value, f);
}

bool yml_text(const yml_node *node, const char **text, fault *f) {
    if (!yml_expect(node, YML_SCALAR, f)) {
        return false;
    }
    if (node) {
        *text = node->text;
    }
    return true;
}

bool yml_numbers(const yml_node *node, double *values, size_t count, fault *f) {
    if (!node) {
        return true;
    }
    if (!yml_expect(node, YML_LIST, f)) {
        return false;
    }
    fault cause;
    if (node->count != count) {
        fault_set(&cause, "expected a list of %zu numbers, and it has %zu", count, node->count);
        return fail_value(node, cause.text, f);
    }
    for (size_t i = 0; i < count; i++) {
        yml_node item = node->items[i];
        item.key = node->key;
        if (!yml_expect(&item, YML_SCALAR, f)) {
            return false;
        }
        if (!parse_number(item.text, &values[i]) || !isfinite(values[i])) {
            fault_set(&cause, "expected a number, not '%.60s'", item.text);
            return fail_value(&item, cause.text, f);
        }
    }
    return true;
}

bool yml_matrix(const yml_node *node, double *values, size_t capacity, size_t *count, fault *f) {
    if (node->kind == YML_MAP && !yml_required_keys(node, "data", f)) {
        return false;
    }
    const yml_node *list = node->kind == YML_MAP ? yml_get(node, "data") : node;
    if (!yml_expect(list, YML_LIST, f)) {
        return false;
    }
    const bool has_rows = list->count > 0 && list->items[0].kind == YML_LIST;
    const size_t rows = has_rows ? list->count : 1;
    const size_t columns = has_rows ? list->items[0].count : list->count;
    *count = rows * columns;
    if (*count > capacity) {
        fault_set(f, "expected at most %zu numbers, and it has %zu", capacity, *count);
        return fail_value(node, f->text, f);
    }
    for (size_t i = 0; i < rows; i++) {
        yml_node row = has_rows ? list->items[i] : *list;
        row.key = node->key;
        if (!yml_numbers(&row, values + i * columns, columns, f)) {
            return false;
        }
    }
    return true;
}

void yml_name(const yml_node *node, short_name *name) {
    const char *text = node && node->text ? node->text : "";
    bytes_to_name(bytes_of(text, strlen(text)), name);
}

bool yml_vec3(const yml_node *node, tango_vec3 *value, fault *f) {
    double values[3] = {0};
    if (!yml_numbers(node, values, 3, f)) {
        return false;
    }
    if (node) {
        *value = vec3(values[0], values[1], values[2]);
    }
    return true;
}

bool yml_file(const yml_node *node, file_path *file, fault *f) {
    if (!node || !yml_expect(node, YML_SCALAR, f)) {
        return !node;
    }
    const char *slash = strrchr(node->path, '/');
    const bool relative = slash && node->text[0] != '/' && node->text[0] != '\0';
    const int folder_length = relative ? (int)(slash + 1 - node->path) : 0;
    const int length =
        snprintf(file->text, sizeof file->text, "%.*s%s", folder_length, node->path, node->text);
    return length < (int)sizeof file->text || YML_FAIL(f, node, "the file's name is too long");
}

const yml_node *yml_numbered(const yml_node *root, const char *before, size_t number,
                             const char *after) {
    char path[64];
    snprintf(path, sizeof path, "%s%zu%s", before, number, after);
    return yml_find(root, path, "");
}
