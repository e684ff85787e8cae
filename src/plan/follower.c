#include "plan/follower.h"

#include "math/vec3.h"
#include "plan/path_nodes.h"

static const double MAX_STEP_S = 1;
static const double ACCEL_MPS2 = 1.2;
static const double POSITION_GAIN_PER_S = 0.4; /* well damped with a second of vehicle lag */
static const double MIN_RETURN_SPEED_MPS = 1;
static const double LOOK_AHEAD_S = 2; /* a chord this long leads the tangent by half of it */
static const double ARRIVAL_M = 0.2;
static const double TRAIL_M = 1;
static const double CUT_REACH = 3; /* metres of path that one metre off it lets the vehicle cut */
static const double CUT_NEARER = 0.9;
static const double YAW_GAIN_PER_S = 0.5; /* twice this sustains the swing of a weak yaw loop */
static const double MAX_YAW_RATE_RADPS = PI / 6;
static const double MIN_LEVEL_SHARE = 0.25; /* a steeper leg gives no heading */
/* Close together nearby, where corners and slopes must be met exactly. */
static const double AHEAD_M[TANGO_PATH_AHEAD] = {1,  2,  3,  4.5, 6,  8,  10, 13,
                                                 16, 20, 24, 29,  35, 42, 50, 60};

follower follower_start(const path *p, double speed_mps) {
    return (follower){.path = p,
                      .speed_mps = fmax(speed_mps, 0),
                      .t_last_s = NAN,
                      .trail_world_m = p->nodes[0].p_world_m};
}

static const path_node *stop_node(const follower *f) {
    return &f->path->nodes[f->path->stops[f->next_stop].node];
}

/* Where the vehicle is abreast of the line of the edge that ends at `end`. */
static double abreast_m(const path_node *end, tango_vec3 p_world_m) {
    return end->along_m + vec3_dot(vec3_sub(p_world_m, end->p_world_m), end->tangent_world);
}

/* Slides forward for as long as that brings the path's point nearer to the vehicle. */
static void slide_progress(follower *f, tango_vec3 p_world_m) {
    const path_node *end = &f->path->nodes[path_edge_at(f->path, f->progress_m)];
    for (; end <= stop_node(f); end++) {
        f->progress_m = clamp(abreast_m(end, p_world_m), f->progress_m, end->along_m);
        if (f->progress_m < end->along_m) {
            break;
        }
    }
}

/* Sliding stalls when the vehicle turns inside a corner. Skip ahead, by no more than the distance
 * from the path explains, to a part that is nearer and that the vehicle is already flying along. */
static void follow_cut(follower *f, tango_vec3 p_world_m) {
    const path_point here = path_at(f->path, f->progress_m);
    const tango_vec3 course = vec3_sub(p_world_m, f->trail_world_m);
    const double agreement = fmax(0, vec3_dot(course, here.tangent_world));
    const double off_path_m = vec3_distance(p_world_m, here.p_world_m);
    const double furthest_m = f->progress_m + CUT_REACH * off_path_m;
    double nearest_m = CUT_NEARER * off_path_m;
    const path_node *end = &f->path->nodes[path_edge_at(f->path, f->progress_m)] + 1;
    for (; end <= stop_node(f) && end[-1].along_m < furthest_m; end++) {
        const double along_m = clamp(abreast_m(end, p_world_m), end[-1].along_m, end->along_m);
        const double distance_m = vec3_distance(
            p_world_m, vec3_add_scaled(end->p_world_m, end->tangent_world, along_m - end->along_m));
        if (along_m <= furthest_m && distance_m < nearest_m &&
            vec3_dot(course, end->tangent_world) > agreement) {
            nearest_m = distance_m;
            f->progress_m = along_m;
        }
    }
}

static void advance(follower *f, tango_vec3 p_world_m) {
    slide_progress(f, p_world_m);
    follow_cut(f, p_world_m);
    if (stop_node(f)->along_m - f->progress_m <= ARRIVAL_M) {
        f->progress_m = stop_node(f)->along_m;
        f->holding = true;
        f->held_s = 0;
        f->speed_mps = 0;
    }
}

static bool hold_is_over(const follower *f) {
    return f->holding && f->held_s >= f->path->stops[f->next_stop].hold_s;
}

static bool is_last_stop(const follower *f) { return f->next_stop + 1 == f->path->stop_count; }

static tango_vec3 pull_toward(tango_vec3 goal, tango_vec3 p_world_m, double limit_mps) {
    return vec3_limit(vec3_scale(vec3_sub(goal, p_world_m), POSITION_GAIN_PER_S), limit_mps);
}

static follower_command hold(const follower *f, tango_vec3 p_world_m) {
    const path_node *stop = stop_node(f);
    const path_stop *plan = &f->path->stops[f->next_stop];
    const double limit_mps = fmax(stop->cruise_mps, MIN_RETURN_SPEED_MPS);
    return (follower_command){
        .v_world_mps = pull_toward(stop->p_world_m, p_world_m, limit_mps),
        .yaw_rate_radps = plan->yaw_rate_radps,
        .path = {.p_world_m = stop->p_world_m, .hold_left_s = fmax(0, plan->hold_s - f->held_s)},
        .progress_m = f->progress_m,
        .arrived = is_last_stop(f),
        .finished = is_last_stop(f) && hold_is_over(f)};
}

/* Turns early, for the vehicle's lag, but always leads on along the tangent: a command that turned
 * back before the tip of a hairpin would never get there. */
static tango_vec3 lead_direction(const follower *f, path_point here) {
    const double reach_m = LOOK_AHEAD_S * f->speed_mps;
    const double ahead_m = fmin(f->progress_m + reach_m, stop_node(f)->along_m);
    const tango_vec3 chord = vec3_sub(path_at(f->path, ahead_m).p_world_m, here.p_world_m);
    const double lacking_m = fmax(0, reach_m / 2 - vec3_dot(chord, here.tangent_world));
    return vec3_unit(vec3_add_scaled(chord, here.tangent_world, lacking_m));
}

static double turn_toward(tango_vec3 direction, double yaw_rad) {
    if (vec3_norm(vec3_level(direction)) < MIN_LEVEL_SHARE || !isfinite(yaw_rad)) {
        return 0;
    }
    const double error_rad = wrap_angle(atan2(direction.y, direction.x) - yaw_rad);
    return clamp(YAW_GAIN_PER_S * error_rad, -MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS);
}

static tango_path_point point_reached(const follower *f, path_point here) {
    tango_path_point point = {.p_world_m = here.p_world_m,
                              .tangent_world = here.tangent_world,
                              .to_stop_m = stop_node(f)->along_m - f->progress_m};
    double ahead_m = 0;
    while (point.ahead_count < TANGO_PATH_AHEAD && ahead_m < point.to_stop_m) {
        ahead_m = fmin(AHEAD_M[point.ahead_count], point.to_stop_m);
        point.ahead_world_m[point.ahead_count++] =
            vec3_sub(path_at(f->path, f->progress_m + ahead_m).p_world_m, here.p_world_m);
    }
    return point;
}

static follower_command travel(follower *f, double dt_s, tango_vec3 p_world_m, double yaw_rad) {
    const path_point here = path_at(f->path, f->progress_m);
    f->speed_mps = fmin(here.speed_mps, f->speed_mps + ACCEL_MPS2 * dt_s);
    const tango_vec3 direction = lead_direction(f, here);
    const double limit_mps = fmax(here.cruise_mps, MIN_RETURN_SPEED_MPS);
    const tango_vec3 pull_mps = pull_toward(here.p_world_m, p_world_m, limit_mps);
    return (follower_command){
        .v_world_mps = vec3_limit(vec3_add_scaled(pull_mps, direction, f->speed_mps), limit_mps),
        .yaw_rate_radps =
            f->path->heading == MISSION_HEADING_PATH ? turn_toward(direction, yaw_rad) : 0,
        .path = point_reached(f, here),
        .progress_m = f->progress_m};
}

/* Without a position there is nothing to steer by. */
static follower_command stand_still(const follower *f) {
    if (f->holding) {
        return hold(f, stop_node(f)->p_world_m);
    }
    return (follower_command){.path = point_reached(f, path_at(f->path, f->progress_m)),
                              .progress_m = f->progress_m};
}

follower_command follower_step(follower *f, double t_s, tango_vec3 p_world_m, double yaw_rad) {
    const double dt_s = t_s > f->t_last_s ? fmin(t_s - f->t_last_s, MAX_STEP_S) : 0;
    f->t_last_s = t_s;
    if (!isfinite(vec3_norm(p_world_m))) {
        return stand_still(f);
    }
    f->trail_world_m =
        vec3_add(p_world_m, vec3_limit(vec3_sub(f->trail_world_m, p_world_m), TRAIL_M));
    if (f->holding) {
        f->held_s += dt_s;
    }
    if (hold_is_over(f) && !is_last_stop(f)) {
        f->holding = false;
        f->next_stop++;
    }
    if (!f->holding) {
        advance(f, p_world_m);
    }
    return f->holding ? hold(f, p_world_m) : travel(f, dt_s, p_world_m, yaw_rad);
}

follower_command follower_command_moved(follower_command command, double yaw_rad,
                                        tango_vec3 shift_m) {
    tango_path_point *point = &command.path;
    command.v_world_mps = vec3_rotate_z(command.v_world_mps, yaw_rad);
    point->p_world_m = vec3_add(vec3_rotate_z(point->p_world_m, yaw_rad), shift_m);
    point->tangent_world = vec3_rotate_z(point->tangent_world, yaw_rad);
    for (size_t i = 0; i < point->ahead_count; i++) {
        point->ahead_world_m[i] = vec3_rotate_z(point->ahead_world_m[i], yaw_rad);
    }
    return command;
}
