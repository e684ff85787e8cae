/* The reading half of formats/text/json.h. */
#include <stdlib.h>
#include <string.h>

#include "formats/text/json.h"
#include "math/rotation.h"

/* Where the text passes a limit, or null. cJSON's own limit on nesting reads as a syntax error, and
 * it takes forty times the text's size for a list of digits. */
static const char *past_limit_at(const char *text, fault *f) {
    int depth = 0;
    int commas = 0;
    bool in_string = false;
    for (const char *at = text; *(at += strcspn(at, "[]{},\"\\")); at++) {
        if (*at == '"') {
            in_string = !in_string;
        } else if (in_string) {
            at += *at == '\\' && at[1];
        } else if (*at == ',') {
            if (++commas >= JSON_MAX_VALUES) {
                fault_set(f, "has more than the limit of %d values", JSON_MAX_VALUES);
                return at;
            }
        } else if (*at == '[' || *at == '{') {
            if (++depth > JSON_MAX_DEPTH) {
                fault_set(f, "nested deeper than the limit of %d", JSON_MAX_DEPTH);
                return at;
            }
        } else if (depth > 0) {
            depth--;
        }
    }
    return NULL;
}

/* On failure, `*line` gets the line of the fault. */
static cJSON *parse(const char *text, size_t *line, fault *f) {
    const char *excess = past_limit_at(text, f);
    const char *end = excess;
    cJSON *root = excess ? NULL : cJSON_ParseWithOpts(text, &end, true);
    if (root) {
        return root;
    }
    const char *line_start = text;
    *line = 1;
    for (const char *at = text; at < end; at++) {
        if (*at == '\n' && at[1]) {
            ++*line;
            line_start = at + 1;
        }
    }
    if (excess) {
        return NULL;
    }
    if (!end || !end[strspn(end, " \t\n")]) {
        fault_set(f, "not valid JSON: it ends too early");
    } else {
        const size_t shown = strcspn(end, "\n");
        fault_set(f, "not valid JSON at column %zu, near '%.*s'", (size_t)(end - line_start) + 1,
                  shown < 20 ? (int)shown : 20, end);
    }
    return NULL;
}

cJSON *json_parse(const char *text, fault *f) {
    size_t line = 0;
    return parse(text, &line, f);
}

cJSON *json_from_lines(line_reader *lines, fault *f) {
    char *text = lines ? lines_read_all(lines, JSON_MAX_BYTES, f) : NULL;
    size_t line = 0;
    cJSON *root = text ? parse(text, &line, f) : NULL;
    if (text && !root) {
        fault_set_at(f, lines_name(lines), line, "%s", f->text);
    }
    free(text);
    lines_close(lines);
    return root;
}

cJSON *json_load(const char *path, fault *f) { return json_from_lines(lines_open(path, f), f); }

const cJSON *json_get(const cJSON *object, const char *key) {
    const cJSON *item =
        cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
    return cJSON_IsNull(item) ? NULL : item;
}

static bool is_finite_number(const cJSON *item) {
    return cJSON_IsNumber(item) && isfinite(item->valuedouble);
}

bool json_number(const cJSON *item, const char *name, double *value, fault *f) {
    if (!item) {
        return FAIL(f, "%s is missing", name);
    }
    if (!is_finite_number(item)) {
        return FAIL(f, "%s must be a finite number", name);
    }
    *value = item->valuedouble;
    return true;
}

bool json_numbers(const cJSON *item, const char *name, double *values, size_t count, fault *f) {
    if (!item) {
        return FAIL(f, "%s is missing", name);
    }
    const cJSON *element = cJSON_IsArray(item) ? item->child : NULL;
    size_t taken = 0;
    for (; taken < count && element && is_finite_number(element); element = element->next) {
        values[taken++] = element->valuedouble;
    }
    return (taken == count && !element) ||
           FAIL(f, "%s must be a list of %zu finite numbers", name, count);
}

bool json_vec3(const cJSON *item, const char *name, tango_vec3 *value, fault *f) {
    double values[3];
    if (!json_numbers(item, name, values, 3, f)) {
        return false;
    }
    *value = vec3(values[0], values[1], values[2]);
    return true;
}

bool json_optional_number(const cJSON *object, const char *key, double min, double max,
                          double *value, fault *f) {
    const cJSON *item = json_get(object, key);
    return !item || (json_number(item, key, value, f) &&
                     ((*value >= min && *value <= max) ||
                      FAIL(f, "%s must be from %g to %g, not %g", key, min, max, *value)));
}

bool json_pose(const cJSON *object, tango_pose *pose, fault *f) {
    if (!cJSON_IsObject(object)) {
        return FAIL(f, "expected an object with t, p and q");
    }
    const cJSON *velocity = json_get(object, "v");
    *pose = (tango_pose){.has_velocity = velocity != NULL};
    double q[4];
    if (!json_number(json_get(object, "t"), "t", &pose->t_s, f) ||
        !json_vec3(json_get(object, "p"), "p", &pose->p_world_m, f) ||
        !json_numbers(json_get(object, "q"), "q", q, 4, f) ||
        (velocity && !json_vec3(velocity, "v", &pose->v_body_mps, f))) {
        return false;
    }
    pose->q_world_body = quat(q[0], q[1], q[2], q[3]);
    return quat_is_usable(pose->q_world_body) || FAIL(f, "q is no rotation: its length is %g",
                                                      sqrt(quat_norm_squared(pose->q_world_body)));
}
