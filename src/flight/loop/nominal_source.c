#include "flight/loop/nominal_source.h"

#include "math/vec3.h"

static const double TIE_MAX_AGE_S = 1;

_Static_assert((int)STICKS_CHANNELS == (int)AUTOPILOT_RC_CHANNELS, "sticks read the autopilot's");

bool nominal_source_open(nominal_source *source, const fly_config *config, fault *f) {
    *source = (nominal_source){.config = config,
                               .streamed.axes = (nominal_axes)config->stream_axes,
                               .streamed_at_s = NAN,
                               .turned_at_s = NAN};
    return config->nominal != FLY_MISSION ||
           mission_read(config->mission_file, &source->mission.plan, f);
}

void nominal_source_close(nominal_source *source) { mission_run_free(&source->mission); }

/* A yaw rate that comes alone joins the last velocity, and does not make that any fresher. */
void nominal_source_take_line(nominal_source *source, const stream_line *line, double arrived_s) {
    nominal_command *streamed = &source->streamed;
    const bool still_turns =
        arrived_s - source->turned_at_s <= source->config->supervisor.nominal_timeout_s;
    if (line->has_yaw_rate || (line->has_nominal && !still_turns)) {
        streamed->yaw_rate_radps = line->yaw_rate_radps;
    }
    if (line->has_nominal) {
        streamed->v_mps = line->v_nom_body_mps;
        source->streams_velocity = true;
    } else if (line->has_yaw_rate) {
        source->turned_at_s = arrived_s;
    }
    if (line->has_nominal || (line->has_yaw_rate && !source->streams_velocity)) {
        source->streamed_at_s = arrived_s;
    }
}

static bool radio_is_lost(const nominal_source *source, const autopilot *a, double now_s) {
    return a->telemetry.rc_failed ||
           now_s - a->telemetry.rc_at_s > source->config->supervisor.nominal_timeout_s;
}

/* False if the pulses are a receiver's failsafe rather than the pilot's. */
static bool read_sticks(const nominal_source *source, const autopilot *a,
                        nominal_command *command) {
    stick_settings sticks = source->config->sticks;
    /* ArduPilot's users set up their radios so that pitch forward is a short pulse. */
    if (!source->config->has_stick_channels && a->kind == AUTOPILOT_ARDUPILOT) {
        sticks.channels[STICK_FORWARD] *= -1;
    }
    return sticks_command(&sticks, a->telemetry.rc_us, command);
}

static bool leaves_fence(const mission *plan, const fence *limits, tango_vec3 origin_local_m) {
    for (size_t i = 0; i < plan->count; i++) {
        const tango_vec3 p_local_m = vec3_add(origin_local_m, plan->waypoints[i].p_world_m);
        if (fence_crossed(limits, p_local_m) & (FENCE_RADIUS | FENCE_CEILING)) {
            return true;
        }
    }
    return false;
}

/* A ground station's mission has its own origin on the Earth; a CSV has the autopilot's. */
static const char *tie_by_autopilot(const nominal_source *source, const autopilot *a,
                                    const tango_pose *pose, double now_s, mission_tie *tie) {
    const mission *plan = &source->mission.plan;
    const double position_at_s =
        plan->has_origin ? a->telemetry.place_at_s : a->telemetry.position_at_s;
    if (now_s - fmin(position_at_s, a->telemetry.position_at_s) > TIE_MAX_AGE_S) {
        return "no position to tie the mission";
    }
    if (now_s - a->telemetry.attitude_at_s > TIE_MAX_AGE_S) {
        return "no heading to tie the mission";
    }
    tango_vec3 p_mission_m = a->telemetry.fix.p_local_m;
    if (plan->has_origin) {
        p_mission_m = geo_to_world(plan->origin, a->telemetry.place);
        p_mission_m.z = a->telemetry.above_home_m;
    }
    if (leaves_fence(plan, &source->config->supervisor.fence,
                     vec3_sub(a->telemetry.fix.p_local_m, p_mission_m))) {
        return "the mission leaves the fence";
    }
    p_mission_m = vec3_add_scaled(p_mission_m, a->telemetry.fix.v_local_mps, now_s - position_at_s);
    *tie = mission_tie_from(pose, p_mission_m, a->telemetry.fix.yaw_rad);
    return NULL;
}

static const char *tie_mission(nominal_source *source, supervisor *s, const autopilot *a,
                               bool underway, double now_s) {
    const fly_config *config = source->config;
    const tango_pose *pose = supervisor_pose(s, now_s);
    mission_tie tie = config->tie;
    if (config->has_tie && supervisor_jumps(s) > 0) {
        return "a jump voided the mission's tie";
    }
    const char *lacking = config->has_tie ? NULL : tie_by_autopilot(source, a, pose, now_s, &tie);
    if (lacking || !underway) {
        return lacking;
    }
    fault f;
    if (!mission_run_tie(&source->mission, tie, pose, &f)) {
        return "no path leads to the mission";
    }
    const tango_settings filter = mission_run_limits(&source->mission, config->filter);
    if (!supervisor_configure(s, &filter, &config->supervisor, &f)) {
        return "the mission's floor is unusable";
    }
    source->tied = true;
    source->tied_at_jump = supervisor_jumps(s);
    return NULL;
}

static const char *follow_mission(nominal_source *source, supervisor *s, const autopilot *a,
                                  bool underway, double now_s) {
    const tango_pose *pose = supervisor_pose(s, now_s);
    if (!pose) {
        return flight_reason_text(REASON_STALE_FRAMES);
    }
    const char *lacking = source->tied ? NULL : tie_mission(source, s, a, underway, now_s);
    if (source->tied) {
        source->command = mission_run_step(&source->mission, pose, now_s);
    }
    return lacking;
}

void nominal_source_step(nominal_source *source, supervisor *s, const autopilot *a, bool underway,
                         double now_s) {
    nominal_command sticks;
    const bool has_radio = !radio_is_lost(source, a, now_s) && read_sticks(source, a, &sticks);
    if (has_radio) {
        source->bypass = sticks_bypass(&source->config->sticks, a->telemetry.rc_us, source->bypass);
        source->has_read_radio = true;
    }
    source->sticks_centred =
        has_radio && vec3_norm(sticks.v_mps) == 0 && sticks.yaw_rate_radps == 0;
    source->tied =
        source->tied && underway && !source->bypass && source->tied_at_jump == supervisor_jumps(s);

    double at_s = now_s;
    source->command = (nominal_command){0};
    source->lacking = NULL;
    if (source->bypass || source->config->nominal == FLY_PILOT) {
        source->command = has_radio ? sticks : source->command;
        source->lacking = has_radio ? NULL : "no sticks: the radio is lost";
    } else if (source->config->nominal == FLY_STREAM) {
        source->command = source->streamed;
        at_s = source->streamed_at_s;
    } else {
        source->lacking = follow_mission(source, s, a, underway, now_s);
    }
    supervisor_set_nominal(s, source->lacking ? NULL : &source->command, at_s);
}
