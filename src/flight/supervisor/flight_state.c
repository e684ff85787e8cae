#include "flight/supervisor/flight_state.h"

#include "base/array.h"

const char *flight_state_name(flight_state state) {
    static const char *const names[] = {
        [FLIGHT_STANDBY] = "standby",     [FLIGHT_WAITING] = "waiting",
        [FLIGHT_FILTERING] = "filtering", [FLIGHT_PASSING] = "passing",
        [FLIGHT_BYPASS] = "bypass",       [FLIGHT_BRAKING] = "braking",
        [FLIGHT_SILENT] = "silent",       [FLIGHT_HOLDING] = "holding"};
    return (size_t)state < COUNT_OF(names) ? names[state] : "unknown";
}

static const struct {
    const char *name, *text;
    unsigned traits;
} reasons[REASON_COUNT] = {
    [REASON_NONE] = {"", "", 0},
    [REASON_STALE_FRAMES] = {"stale_frames", "estimator frames are stale", STOP_PASSES},
    [REASON_STALE_NOMINAL] = {"stale_nominal", "nominal command is stale", STOP_PASSES},
    [REASON_BAD_NOMINAL] = {"bad_nominal", "nominal command is not finite", STOP_PASSES},
    [REASON_NO_POSITION] = {"no_position", "no autopilot position for fence", STOP_PASSES},
    [REASON_JUMP] = {"jump", "the estimate jumped", 0},
    [REASON_UNSEEN_MOTION] = {"unseen_motion", "camera does not see the motion", 0},
    [REASON_FENCE_RADIUS] = {"fence_radius", "fence radius reached", STOP_REFUSES_HANDOVER},
    [REASON_FENCE_FLOOR] = {"fence_floor", "fence floor reached", STOP_REFUSES_HANDOVER},
    [REASON_FENCE_CEILING] = {"fence_ceiling", "fence ceiling reached", STOP_REFUSES_HANDOVER},
    [REASON_END_OF_INPUT] = {"end_of_input", "end of input", 0},
    [REASON_SHUTDOWN] = {"shutdown", "signal to shut down", 0},
    [REASON_BACKLOG] = {"backlog", "estimator fell behind the clock", STOP_PASSES},
    [REASON_ESTIMATE_LOST] = {"estimate_lost", "the estimator says it is lost", 0},
    [REASON_WRONG_DISPLACEMENT] = {"wrong_displacement", "estimate drifts from autopilot's",
                                   STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_WRONG_HEIGHT] = {"wrong_height", "height differs from autopilot's",
                             STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_WRONG_TILT] = {"wrong_tilt", "tilt differs: check the mounting",
                           STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_WRONG_TURN] = {"wrong_turn", "turn differs from autopilot's",
                           STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_WRONG_ACCELERATION] = {"wrong_acceleration", "autopilot's IMU denies the motion",
                                   STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_WRONG_MOUNTING] = {"wrong_mounting", "course differs: check the mounting",
                               STOP_REFUSES_HANDOVER | STOP_BLAMES_ESTIMATE},
    [REASON_POSITION_STEP] = {"position_step", "autopilot's position jumped",
                              STOP_REFUSES_HANDOVER},
    [REASON_POSITION_FROZEN] = {"position_frozen", "autopilot's position is frozen",
                                STOP_REFUSES_HANDOVER},
    [REASON_LINK_LOST] = {"link_lost", "the link was lost", STOP_RESUMABLE},
    [REASON_FAILSAFE] = {"failsafe", "autopilot entered a failsafe", STOP_RESUMABLE},
    [REASON_RESTART] = {"restart", "restarted: hand over again", STOP_RESUMABLE},
    [REASON_LANDED_UNKNOWN] = {"landed_unknown", "not known to be in the air", STOP_RESUMABLE},
    [REASON_STICKS_OFF_CENTRE] = {"sticks_off_centre", "centre the sticks", 0}};

const char *flight_reason_name(flight_reason reason) {
    return (size_t)reason < COUNT_OF(reasons) ? reasons[reason].name : "unknown";
}

const char *flight_reason_text(flight_reason reason) {
    return (size_t)reason < COUNT_OF(reasons) ? reasons[reason].text : "unknown";
}

bool flight_reason_has(flight_reason reason, stop_trait trait) {
    return (size_t)reason < COUNT_OF(reasons) && (reasons[reason].traits & trait);
}
