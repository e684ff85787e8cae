#include "flight/supervisor/mission_run.h"

#include "math/rotation.h"

mission_tie mission_tie_from(const tango_pose *estimated, tango_vec3 p_mission_m,
                             double yaw_mission_rad) {
    const double heading_rad = wrap_angle(quat_yaw(estimated->q_world_body) - yaw_mission_rad);
    return (mission_tie){vec3_sub(estimated->p_world_m, vec3_rotate_z(p_mission_m, heading_rad)),
                         heading_rad};
}

static tango_vec3 into_mission(mission_tie tie, tango_vec3 p_world_m) {
    return vec3_rotate_z(vec3_sub(p_world_m, tie.origin_world_m), -tie.heading_rad);
}

bool mission_run_tie(mission_run *run, mission_tie tie, const tango_pose *pose, fault *f) {
    if (!run->path) {
        if (!mission_start_from(&run->plan, into_mission(tie, pose->p_world_m), f)) {
            return false;
        }
        run->path = path_create(&run->plan, f);
        if (!run->path) {
            return false;
        }
        run->follower =
            follower_start(run->path, pose->has_velocity ? vec3_norm(pose->v_body_mps) : 0);
    }
    run->tie = tie;
    return true;
}

tango_settings mission_run_limits(const mission_run *run, tango_settings filter) {
    if (isinf(filter.floor_m)) {
        filter.floor_m = 0;
        for (size_t i = 0; i < run->plan.count; i++) {
            filter.floor_m = fmin(filter.floor_m, run->plan.waypoints[i].p_world_m.z);
        }
    }
    filter.floor_m += run->tie.origin_world_m.z;
    filter.ceiling_m += run->tie.origin_world_m.z;
    return filter;
}

nominal_command mission_run_step(mission_run *run, const tango_pose *pose, double now_s) {
    const mission_tie tie = run->tie;
    const follower_command in_mission =
        follower_step(&run->follower, now_s, into_mission(tie, pose->p_world_m),
                      wrap_angle(quat_yaw(pose->q_world_body) - tie.heading_rad));
    const follower_command c =
        follower_command_moved(in_mission, tie.heading_rad, tie.origin_world_m);
    run->finished = c.finished;
    return (nominal_command){.v_mps = c.v_world_mps,
                             .axes = NOMINAL_WORLD,
                             .yaw_rate_radps = c.yaw_rate_radps,
                             .has_path = true,
                             .path = c.path};
}

void mission_run_free(mission_run *run) {
    path_destroy(run->path);
    mission_free(&run->plan);
    *run = (mission_run){0};
}
