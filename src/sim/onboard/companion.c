#include "sim/onboard/companion.h"

#include <stdlib.h>

#include "base/control_heap.h"
#include "sim/onboard/commander.h"
#include "sim/onboard/frame_queue.h"

struct companion {
    const scenario *setup;
    route *plan;
    commander commander;
    frame_queue frames;
    control_heap filter;
    uint64_t steps;

    bool tied;
    world_tie tie;

    /* Of the frame delivered last. */
    bool has_pose;
    tango_pose pose;
    world_tie true_tie;
};

companion *companion_create(const scenario *s, route *plan, fault *f) {
    companion *c = malloc(sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *c = (companion){.setup = s,
                     .plan = plan,
                     .commander = commander_make(&s->mission, plan),
                     .tied = s->mission.start == START_AIR};
    if (!frame_queue_init(&c->frames, s, f) ||
        !control_heap_create(&c->filter, &s->filter, (size_t)s->estimator.max_persistent, f)) {
        companion_destroy(c);
        return NULL;
    }
    return c;
}

void companion_destroy(companion *c) {
    if (c) {
        control_heap_destroy(&c->filter);
        frame_queue_free(&c->frames);
        free(c);
    }
}

/* The filter's heights are the world's in a scenario, and the estimator's in flight. */
static void move_heights(companion *c) {
    tango_settings filter = c->setup->filter;
    const double ground_m = route_start(c->plan).p_world_m.z - VEHICLE_REST_HEIGHT_M;
    filter.ground_m = ground_m + c->tie.shift_m.z;
    if (isinf(filter.floor_m)) {
        filter.floor_m = fmin(ground_m, route_goal_m(c->plan).z);
    }
    filter.floor_m += c->tie.shift_m.z;
    filter.ceiling_m += c->tie.shift_m.z;
    const tango_error refused = tango_control_configure(c->filter.control, &filter);
    (void)refused;
}

void companion_receive(companion *c, const estimator_output *estimate, const tango_pose *truth) {
    if (!c->tied) {
        const tango_pose pose = estimator_frame(estimate).pose;
        c->tied = true;
        c->tie = world_tie_between(&pose, truth);
        move_heights(c);
    }
    frame_queue_push(&c->frames, estimate, truth);
}

world_tie companion_tie(const companion *c) { return c->tie; }

static void deliver(companion *c, double t_s) {
    for (const queued_frame *next = NULL; (next = frame_queue_pop(&c->frames, t_s)) != NULL;) {
        tango_control *control = c->filter.control;
        if ((next->keyframe ? tango_control_add_frame(control, &next->frame)
                            : tango_control_add_pose(control, &next->frame.pose)) == TANGO_OK) {
            c->has_pose = true;
            c->pose = next->frame.pose;
            c->true_tie = next->tie;
        }
    }
}

/* The nominal command and the path's point, in the estimator's frame. */
static follower_command navigate(companion *c, double t_s, const vehicle_state *truth) {
    if (!c->plan) {
        return (follower_command){.v_world_mps =
                                      vec3_rotate_z(truth->v_world_mps, c->true_tie.yaw_rad)};
    }
    const bool on_estimate = c->setup->navigate == NAVIGATE_ESTIMATE && c->has_pose &&
                             c->setup->mission.source != SOURCE_PILOT;
    tango_pose pose = vehicle_pose(truth);
    if (on_estimate) {
        pose = world_tie_undo(c->tie, c->pose);
        const tango_vec3 v_mps = quat_rotate(pose.q_world_body, pose.v_body_mps);
        pose.p_world_m = vec3_add_scaled(pose.p_world_m, v_mps, t_s - pose.t_s);
    }
    const world_tie tie = on_estimate ? c->tie : c->true_tie;
    return follower_command_moved(
        commander_step(&c->commander, t_s, pose.p_world_m, quat_yaw(pose.q_world_body)),
        tie.yaw_rad, tie.shift_m);
}

bool companion_step(companion *c, const vehicle_state *truth, sortie_phase phase,
                    control_outcome *outcome) {
    deliver(c, truth->t_s);
    const double t_s = (double)c->steps / c->setup->filter.rate_hz;
    if (truth->t_s < t_s) {
        return false;
    }
    c->steps++;
    const bool guided = phase == SORTIE_GUIDED;
    const follower_command wanted =
        guided ? navigate(c, t_s, truth) : (follower_command){.progress_m = outcome->progress_m};
    *outcome = (control_outcome){.t_s = t_s,
                                 .ready = c->has_pose,
                                 .finished = wanted.finished,
                                 .progress_m = wanted.progress_m,
                                 .v_nom_mps = wanted.v_world_mps,
                                 .point = wanted.path,
                                 .send = guided,
                                 .yaw_rate_radps = wanted.yaw_rate_radps};

    const bool has_path = guided && c->plan && c->setup->mission.source == SOURCE_PATH;
    const tango_request request = {t_s, wanted.v_world_mps, TANGO_AXES_WORLD,
                                   has_path ? &outcome->point : NULL};
    /* After an error the command is zero, which is then the one to fly. */
    const tango_error error = tango_control_step(c->filter.control, &request, &outcome->result);
    (void)error;
    tango_vec3 v_mps = outcome->result.v_world_mps;
    if (!guided || (c->plan && c->plan->phase == ROUTE_LEAD_IN)) {
        tango_control_release(c->filter.control);
        v_mps = outcome->result.v_world_mps = wanted.v_world_mps;
    }
    outcome->v_level_mps =
        vec3_rotate_z(v_mps, -c->true_tie.yaw_rad - quat_yaw(truth->q_world_body));
    return true;
}
