#include "formats/missions/station.h"

#include <string.h>

#include "base/array.h"
#include "formats/missions/station_commands.h"
#include "math/vec3.h"

/* MAV_FRAME */
enum { FRAME_SEA = 0, FRAME_HOME = 3, FRAME_SEA_INT = 5, FRAME_HOME_INT = 6 };
enum { FRAME_TERRAIN = 10, FRAME_TERRAIN_INT = 11 };

enum { NAV_WAYPOINT = 16, YAW_PARAM = 3 };
enum { MAX_ITEMS_RUN = 2 * STATION_MAX_ITEMS, MAX_JUMPS = 10000, SPEED_BACK_TO_DEFAULT = -2 };

/* A circle is flown as chords that stay this close to it, and are at least 24 to a turn. */
static const double MAX_SAGITTA_M = 0.1;

/* The Earth's land, with a margin. */
static const double LOWEST_HOME_M = -500, HIGHEST_HOME_M = 9000;

/* Few missions stay higher than the usual legal ceiling, or begin further from home than this. */
static const double USUAL_CEILING_M = 120, FAR_FROM_HOME_M = 20000;

typedef struct {
    station_list *list;
    mission_builder *builder;
    station_item *item;
    const station_command *command;
    size_t next;
    double speed_mps;
    double sea_level_m; /* what an altitude above sea level is measured from, in the world */
    const char *ended_by;
    size_t jumps, above_terrain, headings;
    double lowest_above_sea_m,
        highest_above_sea_m; /* z of the places that are given above sea level */
    size_t passed_over[STATION_MAX_COMMANDS];
} station_run;

bool station_append(station_list *list, const station_item *item, fault *f) {
    if (list->count == STATION_MAX_ITEMS) {
        return FAIL(f, "a mission has at most %d items", STATION_MAX_ITEMS);
    }
    station_item *items =
        array_reserve(list->items, &list->capacity, list->count + 1, sizeof *items, f);
    if (items) {
        list->items = items;
        items[list->count++] = *item;
    }
    return items != NULL;
}

static bool has_started(const station_run *run) { return run->builder->mission->count > 0; }

static tango_vec3 present_m(const station_run *run) {
    const mission *m = run->builder->mission;
    return m->count > 0 ? m->waypoints[m->count - 1].p_world_m : vec3(0, 0, 0);
}

static bool add(station_run *run, tango_vec3 p_m, double hold_s, fault *f) {
    const waypoint point = {.p_world_m = p_m,
                            .speed_mps = run->speed_mps,
                            .hold_s = hold_s,
                            .above_terrain = run->item->frame == FRAME_TERRAIN ||
                                             run->item->frame == FRAME_TERRAIN_INT};
    return builder_add(run->builder, point, run->item->number, run->item->line, f);
}

static bool is_above_sea(const station_item *item) {
    return item->frame == FRAME_SEA || item->frame == FRAME_SEA_INT;
}

static bool is_given(double param) { return param != 0 && !isnan(param); }

static bool has_place(const station_item *item) {
    const station_command *command = station_command_of(item->command);
    const double *params = item->params;
    return command && command->action != PASS_OVER && command->action != SET_SPEED &&
           (is_given(params[STATION_LATITUDE]) || is_given(params[STATION_LONGITUDE]));
}

static geo_point place_of(const station_item *item) {
    return (geo_point){item->params[STATION_LATITUDE], item->params[STATION_LONGITUDE],
                       item->params[STATION_ALTITUDE]};
}

/* Home cannot be above itself. But a row that is higher than all that follow is more likely to be
 * home with the wrong frame, and it must not be flown to. */
static bool first_is_home(const station_list *list, const char *file) {
    const station_item *first = list->items;
    const double altitude_m = first->params[STATION_ALTITUDE];
    if (first->number != 0 || first->command != NAV_WAYPOINT) {
        return false;
    }
    if (is_above_sea(first) || !(altitude_m > 0)) {
        return true;
    }
    for (const station_item *item = first + 1; item < first + list->count; item++) {
        if (has_place(item) && !is_above_sea(item) &&
            item->params[STATION_ALTITUDE] >= altitude_m) {
            return false;
        }
    }
    warn_user("%s:%zu: the first row is taken as home and is not flown, although its frame puts it "
              "%g m above home; if it is a waypoint, add a row for home before it",
              file, first->line, altitude_m);
    return true;
}

bool station_find_home(station_list *list, const char *file, fault *f) {
    if (first_is_home(list, file)) {
        list->home = place_of(list->items);
        memmove(list->items, list->items + 1, --list->count * sizeof *list->items);
        return true;
    }
    for (const station_item *item = list->items; item < list->items + list->count; item++) {
        if (has_place(item)) {
            list->home = place_of(item);
            list->home.altitude_m = 0;
            list->lacks_home = true;
            warn_user("%s: the first row is not home, so it is flown, and the place of item %g is "
                      "taken as home",
                      file, item->number);
            return true;
        }
    }
    return FAIL_AT(f, file, 0, "the first row is not home, and no item has a place");
}

/* A place of zero means the present one. So does NaN, for a take-off or a landing. */
static bool read_place(const station_run *run, tango_vec3 *p_m, fault *f) {
    const double *params = run->item->params;
    const geo_point place = {params[STATION_LATITUDE], params[STATION_LONGITUDE], 0};
    const bool may_lack = run->command->action == TAKE_OFF || run->command->action == LAND;
    *p_m = present_m(run);
    if (!may_lack && (isnan(place.latitude_deg) || isnan(place.longitude_deg))) {
        return FAIL(f, "it lacks its place: it has no latitude and longitude");
    }
    if (!is_given(place.latitude_deg) && !is_given(place.longitude_deg)) {
        return true;
    }
    if (!geo_is_valid(place)) {
        return FAIL(f, "%g, %g is no latitude and longitude", place.latitude_deg,
                    place.longitude_deg);
    }
    const tango_vec3 found = geo_to_world(run->list->home, place);
    *p_m = vec3(found.x, found.y, p_m->z);
    return true;
}

static bool from_sea_level(station_run *run, double altitude_m, double *z_m, fault *f) {
    const double home_m = run->list->home.altitude_m;
    if (run->list->lacks_home) {
        return FAIL(f, "its altitude is above sea level, and the file has no row for home to give "
                       "the ground's");
    }
    if (home_m < LOWEST_HOME_M || home_m > HIGHEST_HOME_M) {
        return FAIL(f,
                    "its altitude is above sea level, and home's altitude of %g m cannot be right; "
                    "is it in another unit?",
                    home_m);
    }
    *z_m = altitude_m + run->sea_level_m;
    run->lowest_above_sea_m = fmin(run->lowest_above_sea_m, *z_m);
    run->highest_above_sea_m = fmax(run->highest_above_sea_m, *z_m);
    return true;
}

static bool read_target(station_run *run, tango_vec3 *p_m, fault *f) {
    const station_item *item = run->item;
    const double altitude_m = item->params[STATION_ALTITUDE];
    const bool above_terrain = item->frame == FRAME_TERRAIN || item->frame == FRAME_TERRAIN_INT;
    if (!above_terrain && !is_above_sea(item) && item->frame != FRAME_HOME &&
        item->frame != FRAME_HOME_INT) {
        return FAIL(f,
                    "frame %g is not supported; give the altitude above home, terrain or sea level",
                    item->frame);
    }
    run->above_terrain += above_terrain && item->visits == 1;
    if (!read_place(run, p_m, f)) {
        return false;
    }
    /* ArduCopter keeps its altitude where an item's is zero, and so does not dive to the ground. */
    if (is_given(altitude_m) && is_above_sea(item)) {
        return from_sea_level(run, altitude_m, &p_m->z, f);
    }
    p_m->z = is_given(altitude_m) ? altitude_m : p_m->z;
    return is_given(altitude_m) || (altitude_m == 0 && has_started(run)) ||
           FAIL(f, "it has no altitude");
}

static bool go(station_run *run, double hold_s, fault *f) {
    tango_vec3 p_m;
    return read_target(run, &p_m, f) && add(run, p_m, isnan(hold_s) ? 0 : hold_s, f);
}

static bool go_then_climb(station_run *run, fault *f) {
    const tango_vec3 from_m = present_m(run);
    tango_vec3 p_m;
    if (!read_target(run, &p_m, f)) {
        return false;
    }
    const tango_vec3 arrival_m = vec3(p_m.x, p_m.y, from_m.z);
    const bool needs_both =
        has_started(run) && !vec3_equal(arrival_m, from_m) && !vec3_equal(arrival_m, p_m);
    return (!needs_both || add(run, arrival_m, 0, f)) && add(run, p_m, 0, f);
}

/* Joined at its nearest point, or from its centre at its north. A positive radius is clockwise. */
static bool circle(station_run *run, double radius_m, double angle_rad, fault *f) {
    tango_vec3 centre_m;
    if (!read_target(run, &centre_m, f)) {
        return false;
    }
    if (!is_given(radius_m) || !(angle_rad > 0)) {
        return FAIL(f, "it needs a radius and a number of turns");
    }
    const tango_vec3 outward_m = vec3_level(vec3_sub(present_m(run), centre_m));
    const tango_vec3 start_m =
        vec3_scale(vec3_norm(outward_m) > MAX_SAGITTA_M ? vec3_unit(outward_m) : vec3(0, 1, 0),
                   fabs(radius_m));
    const double chords = ceil(angle_rad / fmin(PI / 12, sqrt(8 * MAX_SAGITTA_M / fabs(radius_m))));
    bool ok = true;
    for (int i = 0; ok && i <= chords; i++) {
        const double turned_rad = -copysign(angle_rad * i / chords, radius_m);
        ok = add(run, vec3_add(centre_m, vec3_rotate_z(start_m, turned_rad)), 0, f);
    }
    return ok;
}

static bool orbit(station_run *run, fault *f) {
    const double *params = run->item->params;
    const double before_mps = run->speed_mps;
    run->speed_mps = is_given(params[1]) ? fabs(params[1]) : before_mps;
    const bool ok = circle(run, params[0], params[3], f);
    run->speed_mps = before_mps;
    return ok;
}

/* The path begins where the take-off ends. */
static bool take_off(station_run *run, fault *f) {
    const double altitude_m = run->item->params[STATION_ALTITUDE];
    if (!has_started(run) && is_above_sea(run->item) && altitude_m > 0 &&
        altitude_m + run->sea_level_m < 0) {
        warn_user("%s: the take-off to %g m above sea level would end below home, at %g m; "
                  "reading the altitudes as above home",
                  run->builder->file, altitude_m, run->list->home.altitude_m);
        run->sea_level_m = 0;
    }
    return go(run, 0, f);
}

static bool end_above(station_run *run, fault *f) {
    if (!has_started(run)) {
        return FAIL(f, "no waypoint comes before it");
    }
    tango_vec3 p_m = vec3(0, 0, present_m(run).z);
    if (run->command->action == LAND && !read_place(run, &p_m, f)) {
        return false;
    }
    warn_user("%s: item %g (%s) ends the path above its place, at z = %g m; the landing is left "
              "to the pilot",
              run->builder->file, run->item->number, run->command->name, p_m.z);
    run->ended_by = run->command->name;
    return add(run, p_m, 0, f);
}

static bool wait_here(station_run *run, double hold_s, fault *f) {
    if (!(hold_s >= 0)) {
        return FAIL(f, "it waits for a time of day; give a number of seconds");
    }
    return has_started(run) ? add(run, present_m(run), hold_s, f)
                            : FAIL(f, "no waypoint comes before it");
}

static bool is_target(const station_run *run, const station_item *item) {
    const double wanted = run->item->params[0];
    if (run->command->action == JUMP) {
        return item->jump_id == wanted;
    }
    return item->params[0] == wanted && station_command_of(item->command) &&
           station_command_of(item->command)->action == TAG;
}

/* As in ArduPilot and PX4, a jump counts its repeats over the whole mission, so an outer loop does
 * not restart an inner one. */
static bool jump(station_run *run, fault *f) {
    const double repeats = run->item->params[1];
    if (!(repeats >= 0)) {
        return FAIL(f, "the jump repeats without end; give it a number of repeats");
    }
    if ((double)run->item->visits > repeats) {
        return true;
    }
    if (++run->jumps > MAX_JUMPS) {
        return FAIL(f, "the mission jumps more than the limit of %d times", MAX_JUMPS);
    }
    for (run->next = 0; run->next < run->list->count; run->next++) {
        if (is_target(run, &run->list->items[run->next])) {
            return true;
        }
    }
    return FAIL(f, "its target, %g, is not in the mission", run->item->params[0]);
}

/* False for a rate of climb or descent, which the path has no place for. */
static bool set_speed(station_run *run) {
    const double *params = run->item->params;
    if (params[0] > 1) {
        return false;
    }
    if (params[1] > 0 || params[1] == SPEED_BACK_TO_DEFAULT) {
        run->speed_mps = params[1] > 0 ? params[1] : run->list->speed_mps;
    }
    return true;
}

static bool move(station_run *run, fault *f) {
    const double *params = run->item->params;
    switch (run->command->action) {
    case GO:
        run->headings += run->item->command == NAV_WAYPOINT && is_given(params[YAW_PARAM]) &&
                         run->item->visits == 1;
        return go(run, params[0], f);
    case GO_AND_STAY:
        run->ended_by = run->command->name;
        return go(run, 0, f);
    case GO_THEN_CLIMB:
        return go_then_climb(run, f);
    case CIRCLE:
        return circle(run, params[2], 2 * PI * params[0], f);
    case ORBIT:
        return orbit(run, f);
    case TAKE_OFF:
        return take_off(run, f);
    case LAND:
    case RETURN:
        return end_above(run, f);
    case WAIT:
        return wait_here(run, params[0], f);
    case JUMP:
    case JUMP_TO_TAG:
        return jump(run, f);
    default:
        return FAIL(f, "the planner has no such manoeuvre; replace it with waypoints");
    }
}

static bool obey(station_run *run, fault *f) {
    const command_action action = run->command->action;
    if (action == PASS_OVER || (action == SET_SPEED && !set_speed(run))) {
        run->passed_over[run->command - station_commands] += run->item->visits == 1;
        return true;
    }
    const bool only_lands = action == LAND && !is_given(run->item->params[STATION_LATITUDE]);
    if (action == SET_SPEED || action == TAG || (run->ended_by && only_lands)) {
        return true;
    }
    return run->ended_by ? FAIL(f, "it comes after %s, which ends the path", run->ended_by)
                         : move(run, f);
}

static bool run_next(station_run *run, fault *f) {
    station_item *item = run->item = &run->list->items[run->next++];
    const char *file = run->builder->file;
    item->visits++;
    run->command = station_command_of(item->command);
    if (!run->command) {
        return FAIL_AT(f, file, item->line, "cannot fly item %g: command %g is unknown",
                       item->number, item->command);
    }
    return obey(run, f) || FAIL_AT(f, file, item->line, "cannot fly item %g (%s): %s", item->number,
                                   run->command->name, f->text);
}

static void warn_of_items(const station_run *run) {
    for (size_t i = 0; i < COUNT_OF(run->passed_over); i++) {
        if (run->passed_over[i] > 0) {
            warn_user("%s: passed over %zu %s item%s; only the path is flown", run->builder->file,
                      run->passed_over[i], station_commands[i].name,
                      run->passed_over[i] == 1 ? "" : "s");
        }
    }
    if (run->headings > 0) {
        warn_user("%s: the yaw of %zu waypoint%s is not used", run->builder->file, run->headings,
                  run->headings == 1 ? "" : "s");
    }
    if (run->above_terrain > 0) {
        warn_user(
            "%s: %zu altitudes are above the terrain, which the file does not hold; without a "
            "simulated terrain the ground is taken to be level with home",
            run->builder->file, run->above_terrain);
    }
}

/* A station that has no terrain data saves home at an altitude of zero. */
static void warn_of_home(const station_run *run) {
    const char *file = run->builder->file;
    const double home_m = run->list->home.altitude_m;
    const double lowest_m = run->lowest_above_sea_m;
    if (lowest_m > (home_m == 0 ? 1 : 3) * USUAL_CEILING_M) {
        warn_user(
            "%s: with home's altitude at %g m, the waypoints above sea level are all %.0f m or "
            "more above home; is home's altitude right?",
            file, home_m, lowest_m);
    } else if (lowest_m >= 0 && run->highest_above_sea_m < 1) {
        warn_user("%s: the waypoints above sea level are level with home's altitude of %g m; was a "
                  "waypoint taken as home?",
                  file, home_m);
    }
    const mission *m = run->builder->mission;
    const double away_m = m->count > 0 ? vec3_norm(vec3_level(m->waypoints[0].p_world_m)) : 0;
    if (away_m > FAR_FROM_HOME_M) {
        warn_user(
            "%s: the first waypoint is %.0f km from home; is home left over from another site?",
            file, away_m / 1000);
    }
}

bool station_build(station_list *list, mission_builder *builder, fault *f) {
    const geo_point home = list->home;
    if (!geo_is_valid(home) || (home.latitude_deg == 0 && home.longitude_deg == 0)) {
        return FAIL_AT(f, builder->file, 0,
                       "has no valid home position; set one in the ground station");
    }
    builder->mission->has_origin = true;
    builder->mission->origin = home;
    station_run run = {.list = list,
                       .builder = builder,
                       .speed_mps = list->speed_mps,
                       .lowest_above_sea_m = NAN,
                       .highest_above_sea_m = NAN,
                       .sea_level_m = -home.altitude_m};
    for (size_t items_run = 0; run.next < list->count; items_run++) {
        if (items_run == MAX_ITEMS_RUN) {
            return FAIL_AT(f, builder->file, 0, "with its jumps it runs over the limit of %d items",
                           MAX_ITEMS_RUN);
        }
        if (!run_next(&run, f)) {
            return false;
        }
    }
    warn_of_items(&run);
    warn_of_home(&run);
    return true;
}
