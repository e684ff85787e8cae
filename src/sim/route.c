#include "sim/route.h"

static const double LEAD_IN_FIRST_MPS = 7;
static const double LEAD_IN_LAST_MPS = 3;
static const double LEAD_IN_SLOWEST_MPS = 0.5; /* before a path that starts slowly or upward */
/* Time enough for a filter to reach the speed that its threshold needs. */
static const double ENGAGING_M = 20;
static const double LINE_GAIN_PER_S = 0.4;
static const double VEHICLE_LAG_S = 0.8;
static const double MIN_CLEARANCE_M = 2;
static const double HANDOVER_HEIGHT_M = 3;
static const double PAUSE_S = 1;    /* so that the rise and the descent are not rounded off */
static const double SETTLING_S = 2; /* above the landing spot */
static const double TAKEOFF_AND_LANDING_S = 15;

static void lay_over_terrain(mission *m, const terrain *ground) {
    for (waypoint *point = m->waypoints; point < m->waypoints + m->count; point++) {
        if (point->above_terrain) {
            point->p_world_m.z += terrain_height_m(ground, point->p_world_m.x, point->p_world_m.y);
            point->above_terrain = false;
        }
    }
}

/* A ground station's first and last waypoints lie at home's height, which a hill may cover. */
static bool check_above_ground(const mission *m, const terrain *ground, fault *f) {
    for (size_t i = 0; i < m->count; i++) {
        const tango_vec3 p_m = m->waypoints[i].p_world_m;
        double lowest_m = terrain_height_m(ground, p_m.x, p_m.y);
        if (i == 0 || i + 1 == m->count) {
            lowest_m = fmin(lowest_m, 0);
        }
        if (p_m.z < lowest_m) {
            return FAIL(f, "waypoint %zu, at (%g, %g, %g), is %.3g m below the ground; z is up",
                        i + 1, p_m.x, p_m.y, p_m.z, -terrain_clearance_m(ground, p_m));
        }
    }
    return true;
}

static void keep_airborne(waypoint *point, const char *which, const scenario_mission *setup,
                          const terrain *ground) {
    const double lacking_m = MIN_CLEARANCE_M - terrain_clearance_m(ground, point->p_world_m);
    if (lacking_m > 0) {
        if (setup->start == START_AIR) {
            warn_user(
                "the flight starts and ends in the air, so the %s waypoint is raised from "
                "z = %g m to %g m above the ground; mission.start: ground takes off and lands",
                which, point->p_world_m.z, MIN_CLEARANCE_M);
        }
        point->p_world_m.z += lacking_m;
    }
}

static bool load_mission(const scenario_mission *setup, mission *m, fault *f) {
    if (setup->file[0] && !mission_read(setup->file, m, f)) {
        return false;
    }
    for (size_t i = 0; i < m->count && !isnan(setup->speed_mps); i++) {
        m->waypoints[i].speed_mps = setup->speed_mps;
    }
    for (size_t i = 0; i < setup->waypoint_count; i++) {
        waypoint point = setup->waypoints[i];
        if (isnan(point.speed_mps)) {
            point.speed_mps =
                isnan(setup->speed_mps) ? MISSION_DEFAULT_SPEED_MPS : setup->speed_mps;
        }
        if (!mission_add(m, point, f)) {
            return false;
        }
    }
    if (!isnan(setup->hold_s)) {
        m->final_hold_s = setup->hold_s;
    }
    if (!isnan(setup->hold_yaw_rate_dps)) {
        m->hold_yaw_rate_radps = setup->hold_yaw_rate_dps * PI / 180;
    }
    m->heading = setup->heading;
    return m->count > 0 || FAIL(f, "the mission has no waypoints");
}

/* Toward the first waypoint that is not straight above or below the start; else east. */
static tango_vec3 first_heading(const mission *m) {
    for (size_t i = 1; i < m->count; i++) {
        const tango_vec3 leg_m =
            vec3_level(vec3_sub(m->waypoints[i].p_world_m, m->waypoints[0].p_world_m));
        if (vec3_norm(leg_m) > 0.1) {
            return vec3_unit(leg_m);
        }
    }
    return vec3(1, 0, 0);
}

static void join_lead_in(route *r) {
    const path_point first = path_at(r->path, 0);
    const tango_vec3 v_first_mps = vec3_scale(first.tangent_world, first.speed_mps);
    r->entry_mps = clamp(vec3_dot(v_first_mps, r->ahead), LEAD_IN_SLOWEST_MPS, LEAD_IN_LAST_MPS);
    r->entry_climb_mps = v_first_mps.z;
    r->follower = follower_start(r->path, r->lead_in_m > 0 ? r->entry_mps : 0);
    follower probe = r->follower;
    r->at_start = follower_step(&probe, 0, first.p_world_m, 0).path;
}

/* Where the autopilot's take-off ends, or its landing begins. */
static tango_vec3 handover_below(tango_vec3 p_m, const terrain *ground) {
    p_m.z -= fmax(0, terrain_clearance_m(ground, p_m) - HANDOVER_HEIGHT_M);
    return p_m;
}

static tango_vec3 parked_below(const route *r, tango_vec3 p_m) {
    p_m.z = terrain_height_m(r->ground, p_m.x, p_m.y) + r->rest_height_m;
    return p_m;
}

static bool add_rise_and_descent(route *r, const scenario_mission *setup, fault *f) {
    mission *m = &r->mission;
    const tango_vec3 first_m = m->waypoints[0].p_world_m;
    const tango_vec3 rise_from_m = handover_below(first_m, r->ground);
    m->waypoints[0].speed_mps = setup->climb_mps;
    m->waypoints[0].hold_s = fmax(m->waypoints[0].hold_s, PAUSE_S);
    r->takeoff = (takeoff_plan){setup->rest_s, rise_from_m.z, first_m.z};

    waypoint *last = &m->waypoints[m->count - 1];
    last->hold_s = fmax(last->hold_s + m->final_hold_s, PAUSE_S);
    if (m->hold_yaw_rate_radps != 0) {
        last->hold_yaw_rate_radps = m->hold_yaw_rate_radps;
    }
    m->final_hold_s = SETTLING_S;
    m->hold_yaw_rate_radps = 0;
    const waypoint bottom = {.p_world_m = handover_below(last->p_world_m, r->ground),
                             .speed_mps = setup->descent_mps};
    r->descent_m = last->p_world_m.z - bottom.p_world_m.z;
    return mission_add(m, bottom, f) && mission_start_from(m, rise_from_m, f);
}

bool route_create(route *r, const scenario *s, const terrain *ground, fault *f) {
    const scenario_mission *setup = &s->mission;
    const bool from_ground = setup->start == START_GROUND;
    *r = (route){.mission = mission_empty(),
                 .lead_in_m = from_ground ? 0 : setup->lead_in_m,
                 .ground = ground,
                 .from_ground = from_ground,
                 .rest_height_m = scenario_rest_height_m(s)};
    r->phase = r->lead_in_m > 0 ? ROUTE_LEAD_IN : ROUTE_SCORED;
    mission *m = &r->mission;
    if (!load_mission(setup, m, f)) {
        return false;
    }
    lay_over_terrain(m, ground);
    if (!check_above_ground(m, ground, f)) {
        return false;
    }
    keep_airborne(&m->waypoints[0], "first", setup, ground);
    keep_airborne(&m->waypoints[m->count - 1], "last", setup, ground);
    r->ahead = first_heading(m);
    if (from_ground && !add_rise_and_descent(r, setup, f)) {
        return false;
    }
    r->path = path_create(m, f);
    if (r->path) {
        join_lead_in(r);
    }
    return r->path != NULL;
}

void route_destroy(route *r) {
    mission_free(&r->mission);
    path_destroy(r->path);
    r->path = NULL;
}

vehicle_start route_start(const route *r) {
    const tango_vec3 p_m = vec3_add_scaled(r->at_start.p_world_m, r->ahead, -r->lead_in_m);
    return (vehicle_start){.p_world_m = r->from_ground ? parked_below(r, p_m) : p_m,
                           .v_world_mps =
                               vec3_scale(r->ahead, r->lead_in_m > 0 ? LEAD_IN_FIRST_MPS : 0),
                           .yaw_rad = atan2(r->ahead.y, r->ahead.x),
                           .on_ground = r->from_ground,
                           .ground = r->from_ground ? r->ground : NULL,
                           .rest_height_m = r->rest_height_m};
}

tango_vec3 route_home_m(const route *r) {
    const tango_vec3 p_m = route_start(r).p_world_m;
    return vec3(p_m.x, p_m.y, terrain_height_m(r->ground, p_m.x, p_m.y));
}

tango_vec3 route_goal_m(const route *r) {
    const tango_vec3 end_m = path_at(r->path, path_length_m(r->path)).p_world_m;
    return r->from_ground ? parked_below(r, end_m) : end_m;
}

bool route_is_flown(const route *r, double progress_m) {
    return r->phase == ROUTE_SCORED && progress_m >= path_length_m(r->path) - r->descent_m;
}

double route_duration_s(const route *r) {
    return path_duration_s(r->path) + (r->ground
                                           ? r->takeoff.rest_s + TAKEOFF_AND_LANDING_S
                                           : 2 * r->lead_in_m / (LEAD_IN_FIRST_MPS + r->entry_mps));
}

/* Tells the filter what lies beyond the lead-in, so that it flies on as if there were no joint. */
static tango_path_point lead_in_point(const route *r, double to_go_m) {
    const tango_path_point *next = &r->at_start;
    const tango_vec3 joint_m = vec3_scale(r->ahead, to_go_m);
    tango_path_point point = {.p_world_m = vec3_sub(next->p_world_m, joint_m),
                              .tangent_world = r->ahead,
                              .to_stop_m = to_go_m + next->to_stop_m,
                              .ahead_world_m = {joint_m},
                              .ahead_count = 1};
    for (size_t i = 0; i < next->ahead_count && point.ahead_count < TANGO_PATH_AHEAD; i++) {
        point.ahead_world_m[point.ahead_count++] = vec3_add(joint_m, next->ahead_world_m[i]);
    }
    return point;
}

/* Slows evenly along the line, and is done early by twice the lag, so that the vehicle is too. */
static follower_command lead_in(const route *r, double to_go_m, tango_vec3 p_world_m) {
    const double settling_m = fmin(2 * VEHICLE_LAG_S * r->entry_mps, r->lead_in_m / 2);
    const double share = clamp((to_go_m - settling_m) / (r->lead_in_m - settling_m), 0, 1);
    const double speed_mps =
        sqrt(share * square(LEAD_IN_FIRST_MPS) + (1 - share) * square(r->entry_mps));
    const tango_path_point point = lead_in_point(r, to_go_m);
    const tango_vec3 pull_mps =
        vec3_limit(vec3_scale(vec3_sub(point.p_world_m, p_world_m), LINE_GAIN_PER_S), speed_mps);
    tango_vec3 v_mps = vec3_add_scaled(pull_mps, r->ahead, speed_mps);
    if (to_go_m < VEHICLE_LAG_S * speed_mps) {
        v_mps.z += r->entry_climb_mps;
    }
    return (follower_command){.v_world_mps = v_mps, .path = point};
}

follower_command route_step(route *r, double t_s, tango_vec3 p_world_m, double yaw_rad) {
    const tango_vec3 to_start_m = vec3_sub(r->at_start.p_world_m, p_world_m);
    const double to_go_m = vec3_dot(to_start_m, r->ahead);
    /* A filter may round the corner into a steep first leg, and never come abreast of the start. */
    const bool rounded = r->phase == ROUTE_ENGAGING &&
                         to_go_m + vec3_dot(to_start_m, r->at_start.tangent_world) <= 0;
    if (to_go_m <= 0 || rounded) {
        r->phase = ROUTE_SCORED;
    } else if (r->phase == ROUTE_LEAD_IN && to_go_m < fmin(ENGAGING_M, r->lead_in_m / 2)) {
        r->phase = ROUTE_ENGAGING;
    }
    return r->phase == ROUTE_SCORED ? follower_step(&r->follower, t_s, p_world_m, yaw_rad)
                                    : lead_in(r, to_go_m, p_world_m);
}
