#include "formats/missions/station.h"

#include <stdio.h>

#include "base/array.h"
#include "math/vec3.h"

enum { LATITUDE = 4, LONGITUDE, ALTITUDE };

/* MAV_FRAME */
enum { FRAME_SEA = 0, FRAME_HOME = 3, FRAME_SEA_INT = 5, FRAME_HOME_INT = 6 };
enum { FRAME_TERRAIN = 10, FRAME_TERRAIN_INT = 11 };

typedef enum {
    REFUSE,
    PASS_OVER, /* it does not change the path */
    GO,
    GO_AND_STAY,
    TAKE_OFF,
    LAND,
    RETURN,
    WAIT,
    SET_SPEED
} action;

typedef struct {
    const char *name;
    int id; /* MAV_CMD */
    action action;
} command_kind;

static const command_kind kinds[] = {
    {"NAV_WAYPOINT", 16, GO},
    {"NAV_LOITER_UNLIM", 17, GO_AND_STAY},
    {"NAV_LOITER_TURNS", 18, REFUSE},
    {"NAV_LOITER_TIME", 19, GO},
    {"NAV_RETURN_TO_LAUNCH", 20, RETURN},
    {"NAV_LAND", 21, LAND},
    {"NAV_TAKEOFF", 22, TAKE_OFF},
    {"NAV_CONTINUE_AND_CHANGE_ALT", 30, REFUSE},
    {"NAV_LOITER_TO_ALT", 31, REFUSE},
    {"DO_ORBIT", 34, REFUSE},
    {"NAV_SPLINE_WAYPOINT", 82, GO},
    {"NAV_VTOL_TAKEOFF", 84, REFUSE},
    {"NAV_VTOL_LAND", 85, REFUSE},
    {"NAV_GUIDED_ENABLE", 92, REFUSE},
    {"NAV_DELAY", 93, WAIT},
    {"NAV_PAYLOAD_PLACE", 94, REFUSE},
    {"CONDITION_DELAY", 112, PASS_OVER},
    {"CONDITION_DISTANCE", 114, PASS_OVER},
    {"CONDITION_YAW", 115, PASS_OVER},
    {"DO_SET_MODE", 176, REFUSE},
    {"DO_JUMP", 177, REFUSE},
    {"DO_CHANGE_SPEED", 178, SET_SPEED},
    {"DO_SET_HOME", 179, REFUSE},
    {"DO_SET_RELAY", 181, PASS_OVER},
    {"DO_REPEAT_RELAY", 182, PASS_OVER},
    {"DO_SET_SERVO", 183, PASS_OVER},
    {"DO_REPEAT_SERVO", 184, PASS_OVER},
    {"DO_LAND_START", 189, PASS_OVER},
    {"DO_SET_ROI_LOCATION", 195, PASS_OVER},
    {"DO_SET_ROI_WPNEXT_OFFSET", 196, PASS_OVER},
    {"DO_SET_ROI_NONE", 197, PASS_OVER},
    {"DO_SET_ROI", 201, PASS_OVER},
    {"DO_DIGICAM_CONFIGURE", 202, PASS_OVER},
    {"DO_DIGICAM_CONTROL", 203, PASS_OVER},
    {"DO_MOUNT_CONFIGURE", 204, PASS_OVER},
    {"DO_MOUNT_CONTROL", 205, PASS_OVER},
    {"DO_SET_CAM_TRIGG_DIST", 206, PASS_OVER},
    {"DO_GRIPPER", 211, PASS_OVER},
    {"DO_SET_CAM_TRIGG_INTERVAL", 214, PASS_OVER},
    {"SET_CAMERA_MODE", 530, PASS_OVER},
    {"SET_CAMERA_ZOOM", 531, PASS_OVER},
    {"SET_CAMERA_FOCUS", 532, PASS_OVER},
    {"DO_GIMBAL_MANAGER_PITCHYAW", 1000, PASS_OVER},
    {"DO_GIMBAL_MANAGER_CONFIGURE", 1001, PASS_OVER},
    {"IMAGE_START_CAPTURE", 2000, PASS_OVER},
    {"IMAGE_STOP_CAPTURE", 2001, PASS_OVER},
    {"VIDEO_START_CAPTURE", 2500, PASS_OVER},
    {"VIDEO_STOP_CAPTURE", 2501, PASS_OVER},
    {"DO_VTOL_TRANSITION", 3000, REFUSE},
};
_Static_assert(COUNT_OF(kinds) <= STATION_COMMAND_KINDS, "each kind has a counter");

bool station_begin(station_builder *b, mission *m, const char *file, geo_point home,
                   double speed_mps, fault *f) {
    *b = (station_builder){
        .mission = m, .file = file, .speed_mps = speed_mps, .sea_level_m = -home.altitude_m};
    if (!geo_is_valid(home) || (home.latitude_deg == 0 && home.longitude_deg == 0)) {
        return FAIL_AT(f, file, 0, "has no valid home position; set one in the ground station");
    }
    m->has_origin = true;
    m->origin = home;
    return true;
}

static waypoint *last_waypoint(const station_builder *b) {
    return b->mission->count > 0 ? &b->mission->waypoints[b->mission->count - 1] : NULL;
}

static bool is_above_sea(const station_item *item) {
    return item->frame == FRAME_SEA || item->frame == FRAME_SEA_INT;
}

static bool is_given(double param) { return param != 0 && !isnan(param); }

/* A place that is left out means the present one. */
static bool read_place(const station_builder *b, const station_item *item, tango_vec3 *p_world_m,
                       fault *f) {
    *p_world_m = last_waypoint(b) ? last_waypoint(b)->p_world_m : vec3(0, 0, 0);
    if (!is_given(item->params[LATITUDE]) && !is_given(item->params[LONGITUDE])) {
        return true;
    }
    const geo_point place = {item->params[LATITUDE], item->params[LONGITUDE], 0};
    if (!geo_is_valid(place)) {
        return FAIL(f, "%g, %g is no latitude and longitude", place.latitude_deg,
                    place.longitude_deg);
    }
    const tango_vec3 found = geo_to_world(b->mission->origin, place);
    *p_world_m = vec3(found.x, found.y, p_world_m->z);
    return true;
}

static bool go(station_builder *b, const station_item *item, double hold_s, fault *f) {
    if (item->frame == FRAME_TERRAIN || item->frame == FRAME_TERRAIN_INT) {
        return FAIL(f, "its altitude is above the terrain; give it above home or sea level");
    }
    if (!is_above_sea(item) && item->frame != FRAME_HOME && item->frame != FRAME_HOME_INT) {
        return FAIL(f, "frame %g is not supported; give the altitude above home or sea level",
                    item->frame);
    }
    waypoint point = {.speed_mps = b->speed_mps, .hold_s = isnan(hold_s) ? 0 : hold_s};
    if (!read_place(b, item, &point.p_world_m, f)) {
        return false;
    }
    /* ArduCopter keeps its altitude where an item has none, and so does not dive to the ground. */
    if (is_given(item->params[ALTITUDE])) {
        point.p_world_m.z = item->params[ALTITUDE] + (is_above_sea(item) ? b->sea_level_m : 0);
    } else if (!last_waypoint(b)) {
        return FAIL(f, "it has no altitude");
    }
    return mission_add(b->mission, point, f);
}

/* The path begins where the take-off ends. */
static bool take_off(station_builder *b, const station_item *item, fault *f) {
    const double altitude_m = item->params[ALTITUDE];
    if (!last_waypoint(b) && is_above_sea(item) && altitude_m > 0 &&
        altitude_m + b->sea_level_m < 0) {
        warn_user("%s: the take-off to %g m above sea level would end below home, at %g m; "
                  "reading the altitudes as above home",
                  b->file, altitude_m, b->mission->origin.altitude_m);
        b->sea_level_m = 0;
    }
    return go(b, item, 0, f);
}

static bool end_above(station_builder *b, const station_item *item, const command_kind *kind,
                      fault *f) {
    if (!last_waypoint(b)) {
        return FAIL(f, "no waypoint comes before it");
    }
    waypoint point = {.p_world_m = vec3(0, 0, last_waypoint(b)->p_world_m.z),
                      .speed_mps = b->speed_mps};
    if (kind->action == LAND && !read_place(b, item, &point.p_world_m, f)) {
        return false;
    }
    warn_user("%s: item %g (%s) ends the path above its place, at z = %g m; the landing is left "
              "to the pilot",
              b->file, item->number, kind->name, point.p_world_m.z);
    b->ended_by = kind->name;
    return mission_add(b->mission, point, f);
}

static bool wait_here(station_builder *b, double hold_s, fault *f) {
    if (!(hold_s >= 0)) {
        return FAIL(f, "it waits for a time of day; give a number of seconds");
    }
    if (!last_waypoint(b)) {
        return FAIL(f, "no waypoint comes before it");
    }
    const waypoint again = {last_waypoint(b)->p_world_m, b->speed_mps, hold_s, 0};
    return mission_add(b->mission, again, f);
}

/* False for a rate of climb or descent, which the path has no place for. */
static bool set_speed(station_builder *b, const station_item *item) {
    if (item->params[0] > 1) {
        return false;
    }
    if (item->params[1] > 0) {
        b->speed_mps = item->params[1];
    }
    return true;
}

static bool obey(station_builder *b, const station_item *item, const command_kind *kind, fault *f) {
    if (kind->action == PASS_OVER || (kind->action == SET_SPEED && !set_speed(b, item))) {
        b->passed_over[kind - kinds]++;
        return true;
    }
    const bool only_lands = kind->action == LAND && !is_given(item->params[LATITUDE]);
    if (kind->action == SET_SPEED || (b->ended_by && only_lands)) {
        return true;
    }
    if (b->ended_by) {
        return FAIL(f, "it comes after %s, which ends the path", b->ended_by);
    }
    switch (kind->action) {
    case GO:
        return go(b, item, item->params[0], f);
    case GO_AND_STAY:
        b->ended_by = kind->name;
        return go(b, item, 0, f);
    case TAKE_OFF:
        return take_off(b, item, f);
    case LAND:
    case RETURN:
        return end_above(b, item, kind, f);
    case WAIT:
        return wait_here(b, item->params[0], f);
    default:
        return FAIL(f, "the planner has no such manoeuvre; replace it with waypoints");
    }
}

bool station_add(station_builder *b, const station_item *item, fault *f) {
    for (const command_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        if (kind->id == item->command) {
            fault cause;
            return obey(b, item, kind, &cause) ||
                   FAIL_AT(f, b->file, item->line, "cannot fly item %g (%s): %s", item->number,
                           kind->name, cause.text);
        }
    }
    return FAIL_AT(f, b->file, item->line, "cannot fly item %g: command %g is unknown",
                   item->number, item->command);
}

void station_end(const station_builder *b) {
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (b->passed_over[i] > 0) {
            warn_user("%s: passed over %zu %s item%s; only the path is flown", b->file,
                      b->passed_over[i], kinds[i].name, b->passed_over[i] == 1 ? "" : "s");
        }
    }
}
