#include "sim/onboard/companion.h"

#include <stdlib.h>

#include "sim/onboard/commander.h"
#include "sim/onboard/frame_queue.h"

static const double LINK_TIMEOUT_S = 3;
static const double FENCE_MARGIN_M = 10;

struct companion {
    const scenario *setup;
    route *plan;
    commander commander;
    frame_queue frames;
    supervisor_settings settings;
    supervisor *supervisor;
    uint64_t steps;
    double progress_m;
    autopilot_status status; /* as last heard */
    double heard_at_s;

    bool tied;
    world_tie tie;

    /* Of the frame delivered last. */
    bool has_pose;
    tango_pose pose;
    world_tie true_tie;
    unsigned resets;
};

static double clear_of(double limit_m, double default_m, double reach_m, const char *flag) {
    if (limit_m != default_m || reach_m > limit_m || reach_m <= limit_m - FENCE_MARGIN_M) {
        return limit_m;
    }
    const double moved_m = limit_m + 2 * FENCE_MARGIN_M;
    warn_user("the mission comes within %g m of the default fence, so this flight has --%s %g, "
              "which `tango fly` would need too",
              FENCE_MARGIN_M, flag, moved_m);
    return moved_m;
}

/* An operator would move a fence that the mission only just keeps inside. */
static supervisor_settings settings_for(const scenario *s, const route *plan) {
    supervisor_settings settings = s->supervisor;
    if (!plan || settings.unchecked) {
        return settings;
    }
    const tango_vec3 home_m = route_home_m(plan);
    double furthest_m = 0;
    double highest_m = 0;
    for (size_t i = 0; i < plan->mission.count; i++) {
        const tango_vec3 p_m = vec3_sub(plan->mission.waypoints[i].p_world_m, home_m);
        furthest_m = fmax(furthest_m, vec3_norm(vec3_level(p_m)));
        highest_m = fmax(highest_m, p_m.z);
    }
    const fence usual = supervisor_settings_default().fence;
    fence *limits = &settings.fence;
    limits->radius_m = clear_of(limits->radius_m, usual.radius_m, furthest_m, "fence-radius");
    limits->ceiling_m = clear_of(limits->ceiling_m, usual.ceiling_m, highest_m, "fence-ceiling");
    return settings;
}

companion *companion_create(const scenario *s, route *plan, fault *f) {
    companion *c = malloc(sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *c = (companion){.setup = s,
                     .plan = plan,
                     .settings = settings_for(s, plan),
                     .commander = commander_make(&s->mission, plan),
                     .tied = s->mission.start == START_AIR};
    c->supervisor =
        supervisor_create(&s->filter, &c->settings, (size_t)s->estimator.max_persistent, f);
    if (!c->supervisor || !frame_queue_init(&c->frames, s, f)) {
        companion_destroy(c);
        return NULL;
    }
    return c;
}

void companion_destroy(companion *c) {
    if (c) {
        supervisor_destroy(c->supervisor);
        frame_queue_free(&c->frames);
        free(c);
    }
}

/* The filter's heights are the world's in a scenario, and the estimator's in flight. */
static void move_heights(companion *c) {
    tango_settings filter = c->setup->filter;
    const double ground_m = route_home_m(c->plan).z;
    filter.ground_m = ground_m + c->tie.shift_m.z;
    if (isinf(filter.floor_m)) {
        filter.floor_m = fmin(ground_m, route_goal_m(c->plan).z);
    }
    filter.floor_m += c->tie.shift_m.z;
    filter.ceiling_m += c->tie.shift_m.z;
    fault floor_above_ceiling;
    supervisor_configure(c->supervisor, &filter, &c->settings, &floor_above_ceiling);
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

static void deliver(companion *c, const queued_frame *next, double t_s) {
    supervisor *s = c->supervisor;
    const uint32_t jumps = supervisor_jumps(s);
    if (next->resets != c->resets && !c->setup->supervisor.unchecked) {
        supervisor_note_jump(s);
    }
    c->resets = next->resets;
    supervisor_set_health(s, next->health);
    if (next->keyframe ? supervisor_add_frame(s, &next->frame, t_s)
                       : supervisor_add_pose(s, &next->frame.pose, t_s)) {
        c->has_pose = true;
        c->pose = next->frame.pose;
        c->true_tie = next->tie;
    }
    if (supervisor_jumps(s) != jumps && c->progress_m == 0 &&
        c->setup->mission.start == START_GROUND) {
        c->tie = next->tie;
        move_heights(c);
    }
}

bool companion_poll(companion *c, double t_s) {
    for (const queued_frame *next = NULL; (next = frame_queue_pop(&c->frames, t_s)) != NULL;) {
        deliver(c, next, t_s);
    }
    return t_s >= (double)c->steps / c->setup->filter.rate_hz;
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

static void hear_autopilot(companion *c, double t_s, autopilot_status status,
                           const witness_reading *reading) {
    if (reading) {
        c->status = status;
        c->heard_at_s = t_s;
        supervisor_add_witness(c->supervisor, reading, t_s);
    }
    c->status.silence_s = t_s - c->heard_at_s;
    c->status.linked = c->status.silence_s <= LINK_TIMEOUT_S;
}

/* An unchecked flight tests the law alone. Its command is turned by the estimator's error of yaw,
 * but not by the age of its heading. */
static void send_in_world_axes(const companion *c, const vehicle_state *truth,
                               supervisor_output *out) {
    out->send = true;
    out->v_level_mps = vec3_rotate_z(out->result.v_world_mps,
                                     -c->true_tie.yaw_rad - quat_yaw(truth->q_world_body));
}

control_outcome companion_step(companion *c, const vehicle_state *truth, autopilot_status status,
                               const witness_reading *reading) {
    const double t_s = (double)c->steps++ / c->setup->filter.rate_hz;
    hear_autopilot(c, t_s, status, reading);
    const bool guided = c->status.in_mode;
    const follower_command wanted = guided ? navigate(c, t_s, truth) : (follower_command){0};
    c->progress_m = fmax(c->progress_m, wanted.progress_m);
    const nominal_command nominal = {.v_mps = wanted.v_world_mps,
                                     .axes = NOMINAL_WORLD,
                                     .yaw_rate_radps = wanted.yaw_rate_radps,
                                     .has_path = guided && c->plan &&
                                                 c->setup->mission.source == SOURCE_PATH,
                                     .path = wanted.path};
    supervisor_set_nominal(c->supervisor, &nominal, t_s);

    const bool leads_in = c->plan && c->plan->phase == ROUTE_LEAD_IN;
    const supervisor_input input = {.now_s = t_s,
                                    .handover =
                                        c->plan && !leads_in ? HANDOVER_OURS : HANDOVER_PILOT,
                                    .autopilot = &c->status};
    supervisor_output out = supervisor_step(c->supervisor, &input);
    if (leads_in) {
        out.result.v_world_mps = wanted.v_world_mps;
        out.yaw_rate_radps = wanted.yaw_rate_radps;
    }
    if (leads_in || (out.send && c->setup->supervisor.unchecked)) {
        send_in_world_axes(c, truth, &out);
    } else if (c->plan) {
        out.result.v_world_mps = out.v_world_mps; /* what was sent is what is logged */
    }
    return (control_outcome){.t_s = t_s,
                             .ready = c->has_pose,
                             .finished = wanted.finished && !out.stopped,
                             .progress_m = c->progress_m,
                             .v_nom_mps = wanted.v_world_mps,
                             .point = wanted.path,
                             .nominal_yaw_rate_radps = wanted.yaw_rate_radps,
                             .out = out};
}
