#include "onboard/onboard.h"

#include <stdlib.h>

#include "core/metric/input_checks.h"
#include "flight/supervisor/state_machine.h"
#include "onboard/clock_offset.h"
#include "onboard/earth_link.h"
#include "onboard/watched_flight.h"

struct onboard {
    tango_settings filter; /* with the heights as they were given */
    supervisor_settings settings;
    supervisor *supervisor;
    mission_run mission;
    bool heights_are_tied;

    clock_offset clock;
    double given_offset_s; /* NaN for none */
    uint32_t resets, jumps;
    bool has_pose;
    tango_pose pose; /* the newest */
    double pose_at_s;

    earth_link link;
    odometry_relay odometry;
    bool has_odometry;
    watched_flight watched;

    nominal_command nominal;
    double nominal_at_s; /* NaN for none */
};

onboard *onboard_create(const onboard_config *config, fault *f) {
    onboard *o = malloc(sizeof *o);
    if (!o) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *o = (onboard){.filter = config->filter,
                   .settings = config->supervisor,
                   .supervisor = supervisor_create(&config->filter, &config->supervisor,
                                                   config->max_features, f),
                   .given_offset_s = NAN,
                   .nominal_at_s = NAN};
    if (!o->supervisor || !mission_run_init(&o->mission, &config->mission, f)) {
        onboard_destroy(o);
        return NULL;
    }
    return o;
}

void onboard_destroy(onboard *o) {
    if (o) {
        mission_run_free(&o->mission);
        supervisor_destroy(o->supervisor);
        free(o);
    }
}

supervisor *onboard_supervisor(const onboard *o) { return o->supervisor; }

bool onboard_configure(onboard *o, const tango_settings *filter,
                       const supervisor_settings *settings, fault *f) {
    const tango_settings tied =
        o->mission.status.tied ? mission_run_limits(&o->mission, *filter) : *filter;
    if (!supervisor_configure(o->supervisor, &tied, settings, f)) {
        return false;
    }
    o->filter = *filter;
    o->settings = *settings;
    return true;
}

/* Whatever was tied to the estimator's frame is void once that has jumped. */
static void follow_jumps(onboard *o) {
    if (o->jumps != supervisor_jumps(o->supervisor)) {
        o->jumps = supervisor_jumps(o->supervisor);
        o->has_pose = o->heights_are_tied = false;
        o->clock = (clock_offset){0};
        mission_run_note_jump(&o->mission);
    }
}

void onboard_set_clock(onboard *o, double offset_s) { o->given_offset_s = offset_s; }

void onboard_set_health(onboard *o, estimate_health health, uint32_t resets) {
    if (resets != o->resets && !o->settings.unchecked) {
        supervisor_note_jump(o->supervisor);
        follow_jumps(o);
    }
    o->resets = resets;
    supervisor_set_health(o->supervisor, health);
}

bool onboard_add_estimate(onboard *o, const estimate_frame *estimate, double arrived_s) {
    supervisor *s = o->supervisor;
    const tango_pose *pose = &estimate->frame.pose;
    onboard_set_health(o, estimate->health, estimate->resets);
    if (!pose_is_usable(pose) ||
        !clock_offset_add(&o->clock, pose->t_s, arrived_s, o->filter.max_age_s)) {
        return false;
    }
    supervisor_expect(s, estimate, clock_offset_delay_s(&o->clock, pose->t_s, arrived_s));
    const bool taken = estimate->between_keyframes
                           ? supervisor_add_pose(s, pose, arrived_s)
                           : supervisor_add_frame(s, &estimate->frame, arrived_s);
    follow_jumps(o);
    /* A keyframe may follow later poses. */
    if (!taken || (o->has_pose && pose->t_s <= o->pose.t_s)) {
        return taken;
    }
    if (!o->has_pose) {
        clock_offset_restart(&o->clock, pose->t_s, arrived_s);
    }
    const double offset_s = isnan(o->given_offset_s) ? o->clock.offset_s : o->given_offset_s;
    o->has_pose = true;
    o->pose = *pose;
    o->pose.q_world_body = quat_unit(pose->q_world_body);
    o->pose_at_s = fmin(pose->t_s + offset_s, arrived_s);

    estimate_frame newest = *estimate;
    newest.frame.pose = o->pose;
    o->link.earth = estimate->earth;
    const gps_alignment gps = earth_link_alignment(&o->link, supervisor_alignment(s));
    o->has_odometry = supervisor_pose(s, arrived_s) &&
                      odometry_relay_add(&o->odometry, &newest, o->pose_at_s, s, &gps);
    return true;
}

const odometry_sample *onboard_take_odometry(onboard *o) {
    const bool has = o->has_odometry;
    o->has_odometry = false;
    return has ? &o->odometry.sample : NULL;
}

void onboard_add_reading(onboard *o, const witness_reading *reading, double at_s) {
    supervisor_add_witness(o->supervisor, reading, at_s);
    earth_link_add_reading(&o->link, reading);
    mission_run_add_reading(&o->mission, reading, at_s);
}

void onboard_add_place(onboard *o, geo_point place, double above_home_m, double at_s) {
    mission_run_add_place(&o->mission, place, above_home_m, at_s);
}

void onboard_set_nominal(onboard *o, const nominal_command *nominal, double at_s) {
    o->nominal = nominal ? *nominal : (nominal_command){0};
    o->nominal_at_s = nominal ? at_s : (double)NAN;
}

/* False if the floor then lies above the ceiling. */
static bool tie_heights(onboard *o) {
    fault unused;
    o->heights_are_tied =
        o->heights_are_tied || onboard_configure(o, &o->filter, &o->settings, &unused);
    return o->heights_are_tied;
}

void onboard_set_tie(onboard *o, mission_tie tie) {
    mission_run_survey(&o->mission, tie);
    o->heights_are_tied = false;
    tie_heights(o);
}

bool onboard_pose_at(const onboard *o, double now_s, tango_pose *pose) {
    *pose = o->pose;
    if (o->has_pose && pose->has_velocity) {
        const double age_s = clamp(now_s - o->pose_at_s, 0, o->filter.max_age_s);
        pose->p_world_m = vec3_add_scaled(pose->p_world_m,
                                          quat_rotate(pose->q_world_body, pose->v_body_mps), age_s);
    }
    return o->has_pose;
}

static bool is_underway(const onboard_input *input) {
    const supervisor_input *in = &input->supervisor;
    return input->rehearses || (in->handover == HANDOVER_OURS &&
                                (!in->autopilot || authority_of(in->autopilot) == AUTHORITY_OURS));
}

/* A mission that is ready but not underway commands zero, since PX4 needs setpoints beforehand. */
static bool follow_mission(onboard *o, const onboard_input *input, nominal_command *command) {
    mission_run *run = &o->mission;
    const double now_s = input->supervisor.now_s;
    const bool checked = !o->settings.unchecked;
    const bool underway = is_underway(input);
    tango_pose pose;
    if (!onboard_pose_at(o, now_s, &pose) || (checked && !supervisor_pose(o->supervisor, now_s))) {
        run->status.lacking = flight_reason_text(REASON_STALE_FRAMES);
        return false;
    }
    o->heights_are_tied = o->heights_are_tied && run->status.tied;
    if (!mission_run_prepare(run, &pose, checked ? &o->settings.fence : NULL, underway, now_s)) {
        return false;
    }
    if (underway && !tie_heights(o)) {
        run->status.lacking = "the mission's floor is unusable";
        return false;
    }
    const gps_alignment gps = earth_link_alignment(&o->link, supervisor_alignment(o->supervisor));
    mission_run_follow_gps(run, &gps, &pose, now_s);
    const mission_tie tie = input->steer_by ? *input->steer_by : run->status.tie;
    return !underway || mission_run_step(run, tie, &pose, now_s, command);
}

onboard_output onboard_step(onboard *o, const onboard_input *input) {
    onboard_output out = {0};
    double made_s = o->nominal_at_s;
    o->mission.status.lacking = NULL;
    if (!input->follows_mission || !is_underway(input)) {
        mission_run_pause(&o->mission);
    }
    if (input->follows_mission) {
        made_s = follow_mission(o, input, &out.nominal) ? input->supervisor.now_s : (double)NAN;
    } else {
        out.nominal = o->nominal;
    }
    nominal_command nominal = out.nominal;
    if (input->law && !isnan(made_s)) {
        input->law(input->law_context, &nominal);
    }
    supervisor_set_nominal(o->supervisor, isnan(made_s) ? NULL : &nominal, made_s);
    supervisor_set_aided(o->supervisor, input->aided);
    out.flight = supervisor_step(o->supervisor, &input->supervisor);
    out.mission = o->mission.status;
    out.odometry = odometry_relay_step(&o->odometry, input->odometry_frame, input->aided,
                                       o->supervisor, &input->supervisor, &out.flight);
    const witness_track *fused = &supervisor_witness(o->supervisor)->fused;
    out.p_autopilot_m =
        witness_track_is_current(fused, input->supervisor.now_s) ? fused->p_m : vec3(NAN, NAN, NAN);
    if (input->rehearses) {
        out.would_stop = watched_flight_step(&o->watched, &input->supervisor, &out.flight);
    }
    return out;
}
