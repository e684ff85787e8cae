/* QGroundControl's .plan: JSON, in which a survey or corridor scan holds its own simple items. */
#include "formats/missions/station_files.h"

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

/* "Altitude" is what the user typed. In one mode that is not in the item's frame: the station has
 * then added the terrain's height to it. */
static bool read_typed_altitude(const cJSON *object, double *altitude_m, fault *f) {
    enum { MODE_CALCULATED_ABOVE_TERRAIN = 3 };
    double mode = 0;
    return json_optional_number(object, "AltitudeMode", 0, 255, &mode, f) &&
           json_optional_number(
               object, mode == MODE_CALCULATED_ABOVE_TERRAIN ? "AMSLAltAboveTerrain" : "Altitude",
               -INFINITY, INFINITY, altitude_m, f);
}

static bool add_simple(station_list *list, const cJSON *object, fault *f) {
    station_item item = {.number = (double)list->count + 1, .jump_id = (double)list->count + 1};
    double *altitude_m = &item.params[STATION_ALTITUDE];
    if (!json_number(json_get(object, "command"), "command", &item.command, f) ||
        !json_number(json_get(object, "frame"), "frame", &item.frame, f) ||
        !json_optional_number(object, "doJumpId", -INFINITY, INFINITY, &item.jump_id, f) ||
        !read_params(object, item.params, f) ||
        (isnan(*altitude_m) && !read_typed_altitude(object, altitude_m, f))) {
        return FAIL(f, "item %g: %s", item.number, f->text);
    }
    return station_append(list, &item, f);
}

static bool add_complex(station_list *list, const cJSON *object, fault *f) {
    const cJSON *items = json_get(json_get(object, "TransectStyleComplexItem"), "Items");
    if (!cJSON_IsArray(items) || !items->child) {
        const char *type = cJSON_GetStringValue(json_get(object, "complexItemType"));
        return FAIL(f,
                    "cannot fly item %zu (%.60s): the file does not hold its waypoints; upload "
                    "the plan to a vehicle, download it and save it again",
                    list->count + 1, type ? type : "ComplexItem");
    }
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, items) {
        if (!add_simple(list, item, f)) {
            return false;
        }
    }
    return true;
}

static bool read_root(const cJSON *root, const char *file, station_list *list, fault *f) {
    const cJSON *plan = json_get(root, "mission");
    const cJSON *items = json_get(plan, "items");
    if (!has_text(root, "fileType", "Plan") || !cJSON_IsArray(items)) {
        return FAIL(f, "is JSON, but no QGroundControl plan: that has \"fileType\": \"Plan\" and "
                       "a mission with items");
    }
    double home[3];
    list->speed_mps = MISSION_DEFAULT_SPEED_MPS;
    if (!json_numbers(json_get(plan, "plannedHomePosition"), "plannedHomePosition", home, 3, f) ||
        !json_optional_number(plan, "hoverSpeed", -INFINITY, INFINITY, &list->speed_mps, f)) {
        return false;
    }
    list->home = (geo_point){home[0], home[1], home[2]};
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, items) {
        if (!(has_text(item, "type", "ComplexItem") ? add_complex : add_simple)(list, item, f)) {
            return false;
        }
    }
    const cJSON *fence = json_get(root, "geoFence");
    if (cJSON_GetArraySize(json_get(fence, "polygons")) > 0 ||
        cJSON_GetArraySize(json_get(fence, "circles")) > 0) {
        warn_user("%s: the plan's geofence is not read; upload it to the autopilot", file);
    }
    return true;
}

bool station_read_plan(line_reader *lines, const char *file, station_list *list, fault *f) {
    cJSON *root = json_from_lines(lines, f);
    const bool ok = root && (read_root(root, file, list, f) || FAIL_AT(f, file, 0, "%s", f->text));
    cJSON_Delete(root);
    return ok;
}
