#include "formats/window_line.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "core/metric/input_checks.h"

/* Rows of `numbers`, each with a value for every feature. */
enum { ROW_LANDMARKS = 0, ROW_WEIGHTS = 3, ROW_BEARINGS = 4 };

static bool count_items(const cJSON *list, const char *name, int limit, size_t *count, fault *f) {
    if (!cJSON_IsArray(list)) {
        return FAIL(f, "%s %s", name, list ? "must be a list" : "is missing");
    }
    *count = (size_t)cJSON_GetArraySize(list);
    return *count <= (size_t)limit ||
           FAIL(f, "%s has %zu items, more than the limit of %d", name, *count, limit);
}

static bool read_poses(window_line *line, const cJSON *poses, fault *f) {
    if (!count_items(poses, "poses", TANGO_MAX_POSES, &line->window.pose_count, f)) {
        return false;
    }
    size_t j = 0;
    for (const cJSON *pose = poses->child; pose; pose = pose->next, j++) {
        if (!json_pose(pose, &line->poses[j], f)) {
            return FAIL(f, "poses[%zu]: %s", j, f->text);
        }
    }
    return true;
}

static bool reserve(window_line *line, bool has_bearings, fault *f) {
    tango_window *window = &line->window;
    const size_t count = window->feature_count;
    const size_t observations = has_bearings ? window->pose_count * count : 0;
    const size_t number_count = ROW_BEARINGS * count + 3 * observations;
    double *numbers =
        array_reserve(line->numbers, &line->number_capacity, number_count + 1, sizeof *numbers, f);
    if (!numbers) {
        return false;
    }
    line->numbers = memset(numbers, 0, number_count * sizeof *numbers);
    uint8_t *sights = array_reserve(line->sights, &line->sight_capacity, observations + 1, 1, f);
    if (!sights) {
        return false;
    }
    line->sights = memset(sights, TANGO_SIGHT_LANDMARK, observations);
    window->landmarks_world_m = numbers + ROW_LANDMARKS * count;
    window->weights = numbers + ROW_WEIGHTS * count;
    window->bearings_body = has_bearings ? numbers + ROW_BEARINGS * count : NULL;
    window->sights = has_bearings ? sights : NULL;
    return true;
}

static void store_vector(window_line *line, size_t row, size_t feature, tango_vec3 value) {
    const size_t stride = line->window.feature_count;
    double *at = line->numbers + row * stride + feature;
    at[0] = value.x;
    at[stride] = value.y;
    at[2 * stride] = value.z;
}

static bool read_bearings(window_line *line, const cJSON *bearings, size_t feature, fault *f) {
    const tango_window *window = &line->window;
    if (!cJSON_IsArray(bearings) || (size_t)cJSON_GetArraySize(bearings) != window->pose_count) {
        return FAIL(f, "bearings must list a vector or null for each of the %zu poses",
                    window->pose_count);
    }
    size_t j = 0;
    for (const cJSON *item = bearings->child; item; item = item->next, j++) {
        const bool is_seen = !cJSON_IsNull(item);
        tango_vec3 bearing = {0};
        if (is_seen && !json_vec3(item, "", &bearing, f)) {
            return FAIL(f, "bearings[%zu]%s", j, f->text);
        }
        store_vector(line, ROW_BEARINGS + 3 * j, feature, bearing);
        line->sights[j * window->feature_count + feature] =
            is_seen ? TANGO_SIGHT_MEASURED : TANGO_SIGHT_NONE;
    }
    return true;
}

static bool read_feature(window_line *line, const cJSON *object, size_t feature, fault *f) {
    const tango_window *window = &line->window;
    const cJSON *bearings = json_get(object, "bearings");
    tango_vec3 p_m;
    double quality = 0;
    double sigma_m = 0;
    if (!json_vec3(json_get(object, "p"), "p", &p_m, f) ||
        !json_optional_number(object, "quality", 0, 1, &quality, f) ||
        !json_optional_number(object, "sigma", 0, INFINITY, &sigma_m, f)) {
        return false;
    }
    const size_t poses = window->pose_count;
    const double range_m = poses > 0 ? vec3_distance(p_m, line->poses[poses - 1].p_world_m) : 0;
    store_vector(line, ROW_LANDMARKS, feature, p_m);
    line->numbers[ROW_WEIGHTS * window->feature_count + feature] =
        tango_feature_weight(quality, sigma_m, range_m);
    return !bearings || read_bearings(line, bearings, feature, f);
}

static bool read_features(window_line *line, const cJSON *features, fault *f) {
    if (!count_items(features, "features", TANGO_MAX_FEATURES, &line->window.feature_count, f)) {
        return false;
    }
    bool has_bearings = false;
    for (const cJSON *item = features->child; item && !has_bearings; item = item->next) {
        has_bearings = json_get(item, "bearings") != NULL;
    }
    if (!reserve(line, has_bearings, f)) {
        return false;
    }
    size_t i = 0;
    for (const cJSON *item = features->child; item; item = item->next, i++) {
        if (!read_feature(line, item, i, f)) {
            return FAIL(f, "features[%zu]: %s", i, f->text);
        }
    }
    return true;
}

static bool read_points(const cJSON *list, const char *name, int limit, tango_vec3 *points_m,
                        size_t *count, fault *f) {
    if (!count_items(list, name, limit, count, f)) {
        return false;
    }
    size_t i = 0;
    for (const cJSON *item = list->child; item; item = item->next, i++) {
        if (!json_vec3(item, "", &points_m[i], f)) {
            return FAIL(f, "%s[%zu]%s", name, i, f->text);
        }
    }
    return true;
}

static bool read_path(const cJSON *object, tango_path_point *path, fault *f) {
    *path = (tango_path_point){0};
    if (!json_vec3(json_get(object, "p"), "p", &path->p_world_m, f) ||
        !json_vec3(json_get(object, "tangent"), "tangent", &path->tangent_world, f)) {
        return false;
    }
    path->tangent_world = vec3_unit(path->tangent_world);
    path->to_stop_m = vec3_norm(path->tangent_world) > 0 ? INFINITY : 0;
    const cJSON *ahead = json_get(object, "ahead");
    if (ahead && !read_points(ahead, "ahead", TANGO_PATH_AHEAD, path->ahead_world_m,
                              &path->ahead_count, f)) {
        return false;
    }
    for (size_t i = 0; i < path->ahead_count; i++) {
        path->ahead_world_m[i] = vec3_sub(path->ahead_world_m[i], path->p_world_m);
    }
    return json_optional_number(object, "to_stop", 0, INFINITY, &path->to_stop_m, f);
}

bool window_line_read_constraints(const cJSON *root, constraint_set *set, fault *f) {
    const cJSON *list = json_get(root, "constraints");
    set->count = 0;
    if (!list || !count_items(list, "constraints", TANGO_MAX_CONSTRAINTS, &set->count, f)) {
        return !list;
    }
    size_t i = 0;
    for (const cJSON *item = list->child; item; item = item->next, i++) {
        tango_constraint *c = &set->items[i];
        if (!json_vec3(json_get(item, "a"), "a", &c->a, f) ||
            !json_number(json_get(item, "b"), "b", &c->b_mps, f) ||
            !(vec3_is_usable(c->a) || FAIL(f, "a is longer than %g", MAX_MAGNITUDE))) {
            return FAIL(f, "constraints[%zu]: %s", i, f->text);
        }
    }
    return true;
}

bool window_line_read_no_parallax(const cJSON *root, bool *needs_no_parallax, fault *f) {
    const cJSON *item = json_get(root, "needs_no_parallax");
    *needs_no_parallax = cJSON_IsTrue(item);
    return !item || cJSON_IsBool(item) || FAIL(f, "needs_no_parallax must be true or false");
}

bool window_line_read_request(window_line *line, const cJSON *root, fault *f) {
    const size_t poses = line->window.pose_count;
    const cJSON *path = json_get(root, "path");
    const cJSON *obstacles = json_get(root, "obstacles");
    if (!window_line_read_constraints(root, &line->constraints, f)) {
        return false;
    }
    tango_request *request = &line->request;
    *request = (tango_request){.t_s = poses > 0 ? line->poses[poses - 1].t_s : 0,
                               .path = path ? &line->path : NULL,
                               .constraints = line->constraints.items,
                               .constraint_count = line->constraints.count,
                               .obstacles_world_m = line->obstacles_world_m};
    return json_vec3(json_get(root, "v_nom"), "v_nom", &request->v_nom_mps, f) &&
           json_optional_number(root, "t", -INFINITY, INFINITY, &request->t_s, f) &&
           (!obstacles || read_points(obstacles, "obstacles", WINDOW_LINE_MAX_OBSTACLES,
                                      line->obstacles_world_m, &request->obstacle_count, f)) &&
           (!path || read_path(path, &line->path, f) || FAIL(f, "path: %s", f->text));
}

bool window_line_parse(window_line *line, const char *text, fault *f) {
    line->window = (tango_window){.poses = line->poses};
    cJSON *root = json_parse(text, f);
    const bool is_read =
        root &&
        (cJSON_IsObject(root) || FAIL(f, "expected an object with poses, features and v_nom")) &&
        read_poses(line, json_get(root, "poses"), f) &&
        read_features(line, json_get(root, "features"), f) &&
        window_line_read_request(line, root, f) &&
        window_line_read_no_parallax(root, &line->window.needs_no_parallax, f);
    cJSON_Delete(root);
    return is_read;
}

void window_line_write_result(FILE *out, const tango_result *result) {
    json_writer w = json_begin(out);
    json_put_number(&w, "metric", result->metric);
    json_put_number(&w, "f", result->f_per_s);
    if (result->features > 0) {
        json_put_vec3(&w, "g", result->g_body_per_m);
    } else {
        json_put_text(&w, "g", NULL);
    }
    json_put_vec3(&w, "v", result->v_body_mps);
    json_put_number(&w, "slack", result->slack);
    json_put_text(&w, "status", tango_status_name(result->status));
    json_put_number(&w, "min_metric", result->min_metric);
    json_put_count(&w, "features", result->features);
    json_put_number(&w, "interval", result->advised_interval_s);
    json_open_array(&w, "warnings");
    for (unsigned bit = 1; bit <= result->warnings; bit *= 2) {
        if (result->warnings & bit) {
            json_put_text(&w, NULL, tango_warning_name((tango_warning)bit));
        }
    }
    json_close_array(&w);
    json_end(&w);
}

void window_line_free(window_line *line) {
    free(line->numbers);
    free(line->sights);
}
