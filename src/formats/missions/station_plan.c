/* QGroundControl's .plan: JSON, in which a survey or corridor scan holds its own simple items. */
#include "formats/missions/station.h"

#include <math.h>
#include <string.h>

#include "formats/text/json.h"

static bool has_text(const cJSON *object, const char *key, const char *expected) {
    const char *text = cJSON_GetStringValue(json_get(object, key));
    return text && strcmp(text, expected) == 0;
}

/* Older files keep the place apart, as "coordinate". */
static bool read_params(const cJSON *object, double params[STATION_PARAM_COUNT], fault *f) {
    const char *const keys[] = {"params", "coordinate"};
    size_t count = 0;
    for (size_t k = 0; k < 2 && count < STATION_PARAM_COUNT; k++) {
        const cJSON *list = json_get(object, keys[k]);
        const cJSON *value = NULL;
        cJSON_ArrayForEach(value, list) {
            double number = NAN;
            if (!cJSON_IsNull(value) && !json_number(value, keys[k], &number, f)) {
                return false;
            }
            if (count < STATION_PARAM_COUNT) {
                params[count] = number;
            }
            count++;
        }
    }
    return count == STATION_PARAM_COUNT || FAIL(f, "it has %zu params, not 7", count);
}

static bool add_simple(station_builder *b, const cJSON *object, size_t *count, fault *f) {
    station_item item = {.number = (double)++*count};
    fault cause;
    if (!json_number(json_get(object, "command"), "command", &item.command, &cause) ||
        !json_number(json_get(object, "frame"), "frame", &item.frame, &cause) ||
        !read_params(object, item.params, &cause)) {
        return FAIL_AT(f, b->file, 0, "item %zu: %s", *count, cause.text);
    }
    return station_add(b, &item, f);
}

static bool add_complex(station_builder *b, const cJSON *object, size_t *count, fault *f) {
    const cJSON *items = json_get(json_get(object, "TransectStyleComplexItem"), "Items");
    if (!cJSON_IsArray(items) || !items->child) {
        const char *type = cJSON_GetStringValue(json_get(object, "complexItemType"));
        return FAIL_AT(f, b->file, 0,
                       "cannot fly item %zu (%.60s): the file does not hold its waypoints; upload "
                       "the plan to a vehicle, download it and save it again",
                       *count + 1, type ? type : "ComplexItem");
    }
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, items) {
        if (!add_simple(b, item, count, f)) {
            return false;
        }
    }
    return true;
}

static bool begin(station_builder *b, const cJSON *plan, const char *file, mission *m, fault *f) {
    double home[3];
    double speed_mps = MISSION_DEFAULT_SPEED_MPS;
    const cJSON *speed = json_get(plan, "hoverSpeed");
    fault cause;
    if (!json_numbers(json_get(plan, "plannedHomePosition"), "plannedHomePosition", home, 3,
                      &cause) ||
        (speed && !json_number(speed, "hoverSpeed", &speed_mps, &cause))) {
        return FAIL_AT(f, file, 0, "%s", cause.text);
    }
    return station_begin(b, m, file, (geo_point){home[0], home[1], home[2]}, speed_mps, f);
}

static bool read_root(const cJSON *root, const char *file, mission *m, fault *f) {
    const cJSON *plan = json_get(root, "mission");
    const cJSON *items = json_get(plan, "items");
    if (!has_text(root, "fileType", "Plan") || !cJSON_IsArray(items)) {
        return FAIL_AT(f, file, 0,
                       "is JSON, but no QGroundControl plan: that has \"fileType\": \"Plan\" and "
                       "a mission with items");
    }
    station_builder b;
    if (!begin(&b, plan, file, m, f)) {
        return false;
    }
    size_t count = 0;
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, items) {
        if (!(has_text(item, "type", "ComplexItem") ? add_complex(&b, item, &count, f)
                                                    : add_simple(&b, item, &count, f))) {
            return false;
        }
    }
    station_end(&b);
    const cJSON *fence = json_get(root, "geoFence");
    if (cJSON_GetArraySize(json_get(fence, "polygons")) > 0 ||
        cJSON_GetArraySize(json_get(fence, "circles")) > 0) {
        warn_user("%s: the plan's geofence is not read; upload it to the autopilot", file);
    }
    return true;
}

bool station_read_plan(line_reader *lines, const char *file, mission *m, fault *f) {
    cJSON *root = json_from_lines(lines, f);
    const bool ok = root && read_root(root, file, m, f);
    cJSON_Delete(root);
    return ok;
}
