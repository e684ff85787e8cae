/* Scenarios in YAML: the built-in ones and the user's. */
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/files/file_path.h"
#include "formats/settings_file.h"
#include "plan/mission.h"
#include "sim/scenario/scenario_keys.h"

enum { SCENARIO_VERSION = 1 };

#define SECTIONS                                                                                   \
    "mission|camera|imu|aids|errors|terrain|wind|estimator|supervisor|autopilot|fault|gazebo"

static const struct {
    const char *name, *text;
} BUILTIN[] = {
#include "builtin_scenarios.inc"
};

static const char *builtin_text(const char *name) {
    for (size_t i = 0; i < COUNT_OF(BUILTIN); i++) {
        if (strcmp(BUILTIN[i].name, name) == 0) {
            return BUILTIN[i].text;
        }
    }
    return NULL;
}

static bool check_section(const yml_node *map, const char *section, fault *f) {
    char known[512];
    int used =
        snprintf(known, sizeof known, "%s", strcmp(section, "mission") ? "" : "|waypoints|sticks");
    scenario_key key;
    for (size_t i = 0; scenario_key_at(i, &key) && used < (int)sizeof known; i++) {
        const char *name = scenario_key_within(key.name, section);
        if (name) {
            used += snprintf(known + used, sizeof known - (size_t)used, "|%s", name);
        }
    }
    return yml_known_keys(map, known + 1, f);
}

static bool read_key(const yml_node *node, const scenario_key *key, scenario *s, fault *f) {
    const char *text = NULL;
    file_path file;
    if (!yml_text(node, &text, f) || (key->kind == KEY_FILE && !yml_file(node, &file, f))) {
        return false;
    }
    fault cause;
    return scenario_set(s, key->name, key->kind == KEY_FILE ? file.text : text, &cause) ||
           YML_FAIL(f, node, "%s: %s", key->name, cause.text);
}

static bool read_section(const yml_node *root, const char *section, scenario *s, fault *f) {
    const yml_node *map = yml_get(root, section);
    if (!check_section(map, section, f)) {
        return false;
    }
    scenario_key key;
    for (size_t i = 0; scenario_key_at(i, &key); i++) {
        const char *name = scenario_key_within(key.name, section);
        const yml_node *node = name ? yml_get(map, name) : NULL;
        if (node && !read_key(node, &key, s, f)) {
            return false;
        }
    }
    return true;
}

/* [x, y, z], or a map with that as `at`. */
static bool read_waypoint(const yml_node *node, waypoint *point, fault *f) {
    *point = (waypoint){.speed_mps = NAN};
    const yml_node *at = node;
    if (node->kind == YML_MAP) {
        at = yml_get(node, "at");
        double yaw_rate_dps = 0;
        if (!yml_known_keys(node, "at|speed|hold|yaw_rate", f) ||
            !yml_required_keys(node, "at", f) ||
            !yml_number(yml_get(node, "speed"), 0.1, 30, &point->speed_mps, f) ||
            !yml_number(yml_get(node, "hold"), 0, MISSION_MAX_HOLD_S, &point->hold_s, f) ||
            !yml_number(yml_get(node, "yaw_rate"), -90, 90, &yaw_rate_dps, f)) {
            return false;
        }
        point->hold_yaw_rate_radps = yaw_rate_dps * PI / 180;
    }
    const tango_vec3 *p_m = &point->p_world_m;
    return yml_vec3(at, &point->p_world_m, f) &&
           (fmax(fabs(p_m->x), fmax(fabs(p_m->y), fabs(p_m->z))) <= MISSION_MAX_COORDINATE_M ||
            YML_FAIL(f, node, "a waypoint is more than %g km from the origin",
                     MISSION_MAX_COORDINATE_M / 1000));
}

static bool read_waypoints(const yml_node *map, scenario *s, fault *f) {
    const yml_node *list = yml_get(map, "waypoints");
    if ((list != NULL) + (yml_get(map, "file") != NULL) + (yml_get(map, "follow") != NULL) > 1) {
        return YML_FAIL(f, map, "a mission has only one of waypoints, file and follow");
    }
    if (!list) {
        return true;
    }
    if (!yml_expect(list, YML_LIST, f)) {
        return false;
    }
    if (list->count == 0 || list->count > SCENARIO_MAX_WAYPOINTS) {
        return YML_FAIL(f, list, "expected 1 to %d waypoints; a mission file can hold more",
                        SCENARIO_MAX_WAYPOINTS);
    }
    scenario_clear_path(s);
    for (size_t i = 0; i < list->count; i++) {
        if (!read_waypoint(&list->items[i], &s->mission.waypoints[s->mission.waypoint_count++],
                           f)) {
            return false;
        }
    }
    return true;
}

static bool read_stick_move(const yml_node *map, stick_move *move, fault *f) {
    *move = (stick_move){0};
    double yaw_rate_dps = 0;
    const bool read = yml_known_keys(map, "for|forward|left|up|yaw_rate", f) &&
                      yml_required_keys(map, "for", f) &&
                      yml_number(yml_get(map, "for"), 0, 3600, &move->duration_s, f) &&
                      yml_number(yml_get(map, "forward"), -30, 30, &move->v_level_mps.x, f) &&
                      yml_number(yml_get(map, "left"), -30, 30, &move->v_level_mps.y, f) &&
                      yml_number(yml_get(map, "up"), -10, 10, &move->v_level_mps.z, f) &&
                      yml_number(yml_get(map, "yaw_rate"), -90, 90, &yaw_rate_dps, f);
    move->yaw_rate_radps = yaw_rate_dps * PI / 180;
    return read;
}

static bool read_sticks(const yml_node *list, scenario_mission *m, fault *f) {
    if (!list) {
        return true;
    }
    if (!yml_expect(list, YML_LIST, f)) {
        return false;
    }
    if (list->count > SCENARIO_MAX_STICK_MOVES) {
        return YML_FAIL(f, list, "expected at most %d moves of the sticks",
                        SCENARIO_MAX_STICK_MOVES);
    }
    for (m->stick_count = 0; m->stick_count < list->count; m->stick_count++) {
        if (!read_stick_move(&list->items[m->stick_count], &m->sticks[m->stick_count], f)) {
            return false;
        }
    }
    return true;
}

static bool check_top(const yml_node *root, fault *f) {
    return yml_version(root, SCENARIO_VERSION, f) &&
           yml_known_keys(root, "version|base|name|rig|world|navigate|filter|" SECTIONS, f);
}

/* Everything but the base. */
static bool read_keys(const yml_node *root, scenario *s, fault *f) {
    static const scenario_key choices[] = {
        {.name = "rig"}, {.name = "navigate"}, {.name = "world"}};
    for (const scenario_key *key = choices; key < choices + COUNT_OF(choices); key++) {
        const yml_node *node = yml_get(root, key->name);
        if (node && !read_key(node, key, s, f)) {
            return false;
        }
    }
    char section[16];
    for (int i = 0; choice_word(SECTIONS, i, section, sizeof section), section[0]; i++) {
        if (!read_section(root, section, s, f)) {
            return false;
        }
    }
    const char *name = NULL;
    if (!yml_text(yml_get(root, "name"), &name, f)) {
        return false;
    }
    scenario_name_after(s, root->path);
    if (name && name[0]) {
        snprintf(s->name, sizeof s->name, "%s", name);
    }
    return read_waypoints(yml_get(root, "mission"), s, f) &&
           read_sticks(yml_get(yml_get(root, "mission"), "sticks"), &s->mission, f) &&
           settings_from_yml(yml_get(root, "filter"), &s->filter, &s->filter_given, f);
}

/* Built-in scenarios have no base. */
static bool read_builtin(const char *name, scenario *s, fault *f) {
    yml_node *root = yml_parse(builtin_text(name), name, f);
    const bool read = root && check_top(root, f) && read_keys(root, s, f);
    yml_free(root);
    return read;
}

static bool read_base(const yml_node *node, scenario *s, fault *f) {
    const char *name = NULL;
    if (!yml_text(node, &name, f)) {
        return false;
    }
    if (name && !builtin_text(name)) {
        return YML_FAIL(f, node, "base: expected one of %s, not '%.60s'", SCENARIO_NAMES, name);
    }
    return !name || read_builtin(name, s, f);
}

bool scenario_load(const char *name_or_path, scenario *s, fault *f) {
    scenario_set_defaults(s);
    if (builtin_text(name_or_path)) {
        return read_builtin(name_or_path, s, f);
    }
    if (!file_path_exists(name_or_path)) {
        return FAIL_AT(f, name_or_path, 0, "no such file, and not one of %s", SCENARIO_NAMES);
    }
    yml_node *root = yml_load(name_or_path, f);
    const bool read = root && check_top(root, f) && read_base(yml_get(root, "base"), s, f) &&
                      read_keys(root, s, f);
    yml_free(root);
    return read;
}
