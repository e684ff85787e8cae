#include "sim/onboard/companion.h"

#include <stdlib.h>

#include "sim/onboard/frame_queue.h"
#include "sim/onboard/planner.h"

static const double LINK_TIMEOUT_S = 3;
static const double FENCE_MARGIN_M = 10;

struct companion {
    const scenario *setup;
    route *plan;
    planner planner;
    frame_queue frames;
    onboard *onboard;
    source_switch source;
    law_window *law;   /* optional */
    fault law_failure; /* empty until then */
    uint64_t steps;
    double progress_m;
    autopilot_status status; /* as last heard */
    double heard_at_s;

    bool on_own; /* the autopilot flies on its own estimate, and ties the mission */
    bool tied, has_pose, refused;
    mission_tie tie;
    mission_tie true_tie; /* of the frame delivered last */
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

/* The mission's frame is the true world's, and the autopilot's origin lies below the start. */
static onboard *onboard_for(const scenario *s, const route *plan, fault *f) {
    onboard_config config = {.filter = s->filter,
                             .supervisor = settings_for(s, plan),
                             .max_features = (size_t)s->estimator.max_persistent};
    mission flown = plan ? plan->mission : mission_empty();
    flown.has_origin = false;
    if (plan) {
        config.mission = (mission_setup){&flown, route_home_m(plan), .starts_on_path = true};
    }
    if (plan && plan->from_ground) {
        config.filter.ground_m = config.mission.home_m.z;
        if (isinf(config.filter.floor_m)) {
            config.filter.floor_m = fmin(config.filter.ground_m, route_goal_m(plan).z);
        }
    }
    return onboard_create(&config, f);
}

companion *companion_create(const scenario *s, route *plan, law_program *law, fault *f) {
    companion *c = malloc(sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *c = (companion){.setup = s,
                     .plan = plan,
                     .on_own = s->autopilot.flies_on == FLIES_ON_OWN,
                     .planner = planner_make(&s->mission, plan),
                     .onboard = onboard_for(s, plan, f)};
    if (law && c->onboard) {
        c->law = law_window_create(law, (size_t)s->filter.window,
                                   (size_t)s->estimator.max_persistent, f);
    }
    if (!c->onboard || (law && !c->law) || !frame_queue_init(&c->frames, s, f)) {
        companion_destroy(c);
        return NULL;
    }
    onboard_set_clock(c->onboard, 0);
    return c;
}

void companion_destroy(companion *c) {
    if (c) {
        onboard_destroy(c->onboard);
        law_window_destroy(c->law);
        frame_queue_free(&c->frames);
        free(c);
    }
}

/* With an autopilot on its own estimate, a survey serves only the results until that has a
 * position. */
static void survey(companion *c, mission_tie tie) {
    c->tied = true;
    c->tie = tie;
    if (c->plan && !c->on_own) {
        onboard_set_tie(c->onboard, tie);
    }
}

/* An estimator that is started from the truth shares its frame. */
void companion_receive(companion *c, const estimate_frame *estimate, const tango_pose *truth) {
    if (!c->tied) {
        survey(c, c->setup->mission.start == START_AIR
                      ? (mission_tie){0}
                      : mission_tie_between(&estimate->frame.pose, truth));
    }
    frame_queue_push(&c->frames, estimate, truth);
}

mission_tie companion_tie(const companion *c) { return c->tie; }

static void deliver(companion *c, const queued_frame *next, double t_s) {
    const supervisor *s = onboard_supervisor(c->onboard);
    const uint32_t jumps = supervisor_jumps(s);
    const bool taken = onboard_add_estimate(c->onboard, &next->estimate, t_s);
    if (c->law && supervisor_jumps(s) != jumps) {
        law_window_reset(c->law);
    }
    if (c->law && taken && !next->estimate.between_keyframes) {
        law_window_add(c->law, &next->estimate.frame);
    }
    if (taken) {
        c->has_pose = true;
        c->true_tie = next->tie;
    }
    if (supervisor_jumps(s) != jumps && c->progress_m == 0 && !c->on_own) {
        survey(c, next->tie);
    }
}

const odometry_sample *companion_take_odometry(companion *c) {
    return onboard_take_odometry(c->onboard);
}

bool companion_poll(companion *c, double t_s) {
    for (const queued_frame *next = NULL; (next = frame_queue_pop(&c->frames, t_s)) != NULL;) {
        deliver(c, next, t_s);
    }
    return t_s >= (double)c->steps / c->setup->filter.rate_hz;
}

/* The tie that has the vehicle where it truly is, for whoever does not navigate by the estimate. */
static mission_tie tie_by_truth(const companion *c, const vehicle_state *truth) {
    mission_tie tie = c->true_tie;
    tango_pose pose;
    if (onboard_pose_at(c->onboard, truth->t_s, &pose)) {
        tie.origin_world_m =
            vec3_sub(pose.p_world_m, vec3_rotate_z(truth->p_world_m, tie.heading_rad));
    }
    return tie;
}

static bool flies_mission(const companion *c) {
    const scenario_mission *m = &c->setup->mission;
    return c->plan && c->plan->phase == ROUTE_SCORED && m->source == SOURCE_PATH &&
           !(m->gain_per_s > 0);
}

/* The command from outside and the path's point, in the estimator's frame. */
static follower_command ask_planner(companion *c, double t_s, const vehicle_state *truth) {
    if (!c->plan) {
        return (follower_command){.v_world_mps =
                                      vec3_rotate_z(truth->v_world_mps, c->true_tie.heading_rad)};
    }
    tango_pose pose;
    const bool on_estimate = c->setup->navigate == NAVIGATE_ESTIMATE &&
                             c->setup->mission.source != SOURCE_PILOT &&
                             onboard_pose_at(c->onboard, t_s, &pose);
    pose = on_estimate ? mission_tie_undo(c->tie, pose) : vehicle_pose(truth);
    const mission_tie tie = on_estimate ? c->tie : c->true_tie;
    return follower_command_moved(
        planner_step(&c->planner, t_s, pose.p_world_m, quat_yaw(pose.q_world_body)),
        tie.heading_rad, tie.origin_world_m);
}

/* Until the handover. From then on the stage on board has the tie, or an outside planner keeps
 * this. */
static void tie_by_autopilot(companion *c, double t_s, const witness_reading *reading) {
    tango_pose pose;
    if (c->on_own && c->plan->from_ground && !c->status.in_mode && c->progress_m == 0 &&
        reading->has_position && onboard_pose_at(c->onboard, t_s, &pose)) {
        const tango_pose in_mission = {.p_world_m =
                                           vec3_add(reading->p_local_m, route_home_m(c->plan)),
                                       .q_world_body = reading->q_local_body};
        c->tie = mission_tie_between(&pose, &in_mission);
    }
}

static void hear_autopilot(companion *c, double t_s, autopilot_status status,
                           const witness_reading *reading) {
    if (reading) {
        tie_by_autopilot(c, t_s, reading);
        c->status = status;
        c->heard_at_s = t_s;
        onboard_add_reading(c->onboard, reading, t_s);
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
                                     -c->true_tie.heading_rad - quat_yaw(truth->q_world_body));
}

/* A law that has failed is not asked again. */
static void apply_law(void *context, nominal_command *nominal) {
    companion *c = context;
    fault cause;
    if (!c->law_failure.text[0] && !law_window_ask(c->law, c->tie, &nominal->v_mps, &cause)) {
        fault_set(&c->law_failure, "the law failed at %.2f s: %s",
                  (double)(c->steps - 1) / c->setup->filter.rate_hz, cause.text);
    }
}

const fault *companion_law_failure(const companion *c) {
    return c->law_failure.text[0] ? &c->law_failure : NULL;
}

/* Runs the stage on board. The progress of an outside planner is given as the mission's. */
static onboard_output step_on_board(companion *c, double t_s, const vehicle_state *truth) {
    const bool guided = c->status.in_mode;
    const follower_command asked =
        guided && !flies_mission(c) ? ask_planner(c, t_s, truth) : (follower_command){0};
    const nominal_command nominal = {.v_mps = asked.v_world_mps,
                                     .axes = NOMINAL_WORLD,
                                     .yaw_rate_radps = asked.yaw_rate_radps,
                                     .has_path = guided && c->plan &&
                                                 c->setup->mission.source == SOURCE_PATH,
                                     .path = asked.path};
    onboard_set_nominal(c->onboard, &nominal, t_s);

    const bool commands = c->plan && c->plan->phase != ROUTE_LEAD_IN;
    const mission_tie by_truth = tie_by_truth(c, truth);
    const onboard_input input = {
        .supervisor = {.now_s = t_s,
                       .handover = commands ? HANDOVER_OURS : HANDOVER_PILOT,
                       .autopilot = &c->status},
        .aided =
            c->on_own && c->setup->autopilot.takes_odometry ? AIDED_POSITION | AIDED_HEIGHT : 0,
        .law = c->law && commands && guided ? apply_law : NULL,
        .law_context = c,
        .follows_mission = flies_mission(c),
        .steer_by = c->setup->navigate == NAVIGATE_TRUTH ? &by_truth : NULL};
    onboard_output out = onboard_step(c->onboard, &input);
    if (c->on_own && out.mission.tied) {
        c->tie = out.mission.tie;
    }
    if (!input.follows_mission) {
        out.mission = (mission_status){.progress_m = asked.progress_m, .finished = asked.finished};
    }
    return out;
}

control_outcome companion_step(companion *c, const vehicle_state *truth, autopilot_status status,
                               const witness_reading *reading) {
    const double t_s = (double)c->steps++ / c->setup->filter.rate_hz;
    hear_autopilot(c, t_s, status, reading);
    const onboard_output step = step_on_board(c, t_s, truth);
    c->progress_m = fmax(c->progress_m, step.mission.progress_m);

    supervisor_output out = step.flight;
    const bool leads_in = c->plan && c->plan->phase == ROUTE_LEAD_IN;
    if (leads_in) {
        out.result.v_world_mps = step.nominal.v_mps;
        out.yaw_rate_radps = step.nominal.yaw_rate_radps;
    }
    if (leads_in || (out.send && c->setup->supervisor.unchecked && !c->on_own)) {
        send_in_world_axes(c, truth, &out);
    } else if (c->plan) {
        out.result.v_world_mps = out.v_world_mps; /* what was sent is what is logged */
    }
    /* A mission that is refused ends the flight as a stop at the fence would. */
    if (step.mission.refusal && c->status.in_mode) {
        if (!c->refused) {
            warn_user("%s, so it is not flown", step.mission.lacking);
        }
        c->refused = out.stopped = true;
        out.reason = step.mission.refusal;
    }
    return (control_outcome){.t_s = t_s,
                             .ready = c->has_pose,
                             .finished = step.mission.finished && c->status.in_mode && !out.stopped,
                             .progress_m = c->progress_m,
                             .v_nom_mps = step.nominal.v_mps,
                             .point = step.nominal.path,
                             .nominal_yaw_rate_radps = step.nominal.yaw_rate_radps,
                             .out = out,
                             .source = source_switch_step(&c->source, &step.odometry, t_s)};
}
