#include "onboard/mission_run.h"

#include "onboard/odometry_frame.h"

static const double TIE_MAX_AGE_S = 1;

bool mission_run_init(mission_run *run, const mission_setup *setup, fault *f) {
    *run = (mission_run){.home_m = setup->home_m,
                         .starts_on_path = setup->starts_on_path,
                         .position_at_s = -INFINITY,
                         .attitude_at_s = -INFINITY,
                         .place_at_s = -INFINITY};
    if (!setup->plan) {
        return true;
    }
    run->plan = *setup->plan;
    run->plan.waypoints = NULL;
    run->plan.count = run->plan.capacity = 0;
    for (size_t i = 0; i < setup->plan->count; i++) {
        if (!mission_add(&run->plan, setup->plan->waypoints[i], f)) {
            return false;
        }
    }
    return true;
}

void mission_run_free(mission_run *run) {
    path_destroy(run->path);
    mission_free(&run->plan);
    *run = (mission_run){0};
}

void mission_run_add_reading(mission_run *run, const witness_reading *reading, double at_s) {
    if (reading->has_position && vec3_is_finite(reading->p_local_m)) {
        const bool moves = reading->has_velocity && vec3_is_finite(reading->v_local_mps);
        run->local.p_world_m = reading->p_local_m;
        run->v_local_mps = moves ? reading->v_local_mps : vec3(0, 0, 0);
        run->position_at_s = at_s;
    }
    if (reading->has_attitude && quat_is_usable(reading->q_local_body)) {
        run->local.q_world_body = quat_unit(reading->q_local_body);
        run->attitude_at_s = at_s;
    }
}

void mission_run_add_place(mission_run *run, geo_point place, double above_home_m, double at_s) {
    run->place = place;
    run->above_home_m = above_home_m;
    run->place_at_s = at_s;
}

void mission_run_survey(mission_run *run, mission_tie tie) {
    run->surveyed = run->status.tied = true;
    run->status.tie = tie;
}

void mission_run_note_jump(mission_run *run) { run->status.tied = false; }

void mission_run_pause(mission_run *run) {
    run->status.tied = run->status.tied && run->surveyed;
    run->fits_fence = false;
}

/* Where the autopilot is in the mission's frame now, and where its local origin is. A ground
 * station's mission has an origin of its own on the Earth. Returns what is lacking, or null. */
static const char *locate(const mission_run *run, double now_s, tango_pose *in_mission,
                          tango_vec3 *home_m) {
    const double at_s = run->plan.has_origin ? run->place_at_s : run->position_at_s;
    if (now_s - fmin(at_s, run->position_at_s) > TIE_MAX_AGE_S) {
        return "no position to tie the mission";
    }
    if (now_s - run->attitude_at_s > TIE_MAX_AGE_S) {
        return "no heading to tie the mission";
    }
    tango_vec3 p_m = vec3_add(run->local.p_world_m, run->home_m);
    if (run->plan.has_origin) {
        p_m = geo_to_world(run->plan.origin, run->place);
        p_m.z = run->above_home_m;
    }
    *home_m = vec3_sub(vec3_add_scaled(p_m, run->v_local_mps, run->position_at_s - at_s),
                       run->local.p_world_m);
    *in_mission = run->local;
    in_mission->p_world_m = vec3_add_scaled(p_m, run->v_local_mps, now_s - at_s);
    return NULL;
}

/* The floor is left out, since a mission may end on the ground. */
static flight_reason side_crossed(const mission *plan, const fence *limits, tango_vec3 home_m) {
    unsigned sides = 0;
    for (size_t i = 0; i < plan->count; i++) {
        sides |= fence_crossed(limits, vec3_sub(plan->waypoints[i].p_world_m, home_m));
    }
    if (sides & FENCE_RADIUS) {
        return REASON_FENCE_RADIUS;
    }
    return sides & FENCE_CEILING ? REASON_FENCE_CEILING : REASON_NONE;
}

bool mission_run_prepare(mission_run *run, const tango_pose *pose, const fence *limits,
                         bool underway, double now_s) {
    mission_status *status = &run->status;
    if (status->tied && run->fits_fence) {
        return true;
    }
    tango_pose in_mission = {0};
    tango_vec3 home_m = run->home_m;
    const char *unlocated = locate(run, now_s, &in_mission, &home_m);
    if (!status->tied && (run->surveyed || unlocated)) {
        status->lacking = run->surveyed ? "a jump voided the mission's tie" : unlocated;
        return false;
    }
    status->refusal = limits ? side_crossed(&run->plan, limits, home_m) : REASON_NONE;
    if (status->refusal) {
        status->lacking = "the mission leaves the fence";
        return false;
    }
    run->fits_fence = underway;
    if (underway && !status->tied) {
        status->tied = true;
        run->local_origin_m = home_m;
        run->followed_s = now_s;
        status->tie = mission_tie_between(pose, &in_mission);
    }
    return true;
}

void mission_run_follow_gps(mission_run *run, const gps_alignment *gps, const tango_pose *pose,
                            double now_s) {
    const double dt_s = clamp(now_s - run->followed_s, 0, TIE_MAX_AGE_S);
    run->followed_s = now_s;
    if (run->status.tied && !run->surveyed) {
        /* The autopilot's map projection is not ours, so its origin seems to move as it flies. */
        tango_pose unused;
        locate(run, now_s, &unused, &run->local_origin_m);
        run->status.tie = tie_toward_gps(run->status.tie, gps, run->local_origin_m, pose, dt_s);
    }
}

tango_settings mission_run_limits(const mission_run *run, tango_settings filter) {
    if (isinf(filter.floor_m)) {
        filter.floor_m = run->home_m.z;
        for (size_t i = 0; i < run->plan.count; i++) {
            filter.floor_m = fmin(filter.floor_m, run->plan.waypoints[i].p_world_m.z);
        }
    }
    const double origin_m = run->status.tie.origin_world_m.z;
    filter.floor_m += origin_m;
    filter.ceiling_m += origin_m;
    filter.ground_m += origin_m;
    return filter;
}

static bool make_path(mission_run *run, const tango_pose *in_mission) {
    fault unused;
    run->starts_on_path =
        run->starts_on_path || mission_start_from(&run->plan, in_mission->p_world_m, &unused);
    run->path = run->starts_on_path ? path_create(&run->plan, &unused) : NULL;
    if (run->path) {
        run->follower = follower_start(
            run->path, in_mission->has_velocity ? vec3_norm(in_mission->v_body_mps) : 0);
    }
    return run->path != NULL;
}

bool mission_run_step(mission_run *run, mission_tie tie, const tango_pose *pose, double now_s,
                      nominal_command *command) {
    const tango_pose in_mission = mission_tie_undo(tie, *pose);
    if (!run->path && !make_path(run, &in_mission)) {
        run->status.lacking = "no path leads to the mission";
        return false;
    }
    const follower_command c =
        follower_command_moved(follower_step(&run->follower, now_s, in_mission.p_world_m,
                                             quat_yaw(in_mission.q_world_body)),
                               tie.heading_rad, tie.origin_world_m);
    run->status.progress_m = c.progress_m;
    run->status.finished = c.finished;
    *command = (nominal_command){.v_mps = c.v_world_mps,
                                 .axes = NOMINAL_WORLD,
                                 .yaw_rate_radps = c.yaw_rate_radps,
                                 .has_path = true,
                                 .path = c.path};
    return true;
}
