#include "flight/loop/nominal_source.h"

#include "math/vec3.h"

_Static_assert((int)STICKS_CHANNELS == (int)AUTOPILOT_RC_CHANNELS, "sticks read the autopilot's");

nominal_source nominal_source_make(const fly_config *config) {
    return (nominal_source){.config = config,
                            .streamed.axes = (nominal_axes)config->stream_axes,
                            .streamed_at_s = NAN,
                            .turned_at_s = NAN};
}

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

bool nominal_source_step(nominal_source *source, onboard *o, const autopilot *a, double now_s) {
    nominal_command sticks;
    const bool has_radio = !radio_is_lost(source, a, now_s) && read_sticks(source, a, &sticks);
    if (has_radio) {
        source->bypass = sticks_bypass(&source->config->sticks, a->telemetry.rc_us, source->bypass);
        source->has_read_radio = true;
    }
    source->sticks_centred =
        has_radio && vec3_norm(sticks.v_mps) == 0 && sticks.yaw_rate_radps == 0;
    const bool by_sticks = source->bypass || source->config->nominal == FLY_PILOT;
    source->lacking = by_sticks && !has_radio ? "no sticks: the radio is lost" : NULL;
    if (by_sticks) {
        onboard_set_nominal(o, has_radio ? &sticks : NULL, now_s);
    } else {
        onboard_set_nominal(o, &source->streamed, source->streamed_at_s);
    }
    return !by_sticks && source->config->nominal == FLY_MISSION;
}
