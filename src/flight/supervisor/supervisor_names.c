/* The supervisor's defaults, and the names of its settings, states and reasons. */
#include <math.h>

#include "base/array.h"
#include "flight/supervisor/supervisor.h"

supervisor_settings supervisor_settings_default(void) {
    return (supervisor_settings){.nominal_timeout_s = 0.5,
                                 .brake_s = 3,
                                 .jump_m = 1,
                                 .fence = {.radius_m = 300, .floor_m = 1, .ceiling_m = 120}};
}

tango_settings supervisor_filter_default(void) {
    tango_settings settings = tango_settings_default();
    settings.hold_motion = false;
    return settings;
}

#define ROW(kind, key, field, min, max, help)                                                      \
    { key, "", help, TANGO_SETTING_##kind, offsetof(supervisor_settings, field), min, max }
#define SWITCH(field, help) ROW(SWITCH, #field, field, 0, 1, help)

static const tango_setting_info table[] = {
    ROW(REAL, "nominal_timeout", nominal_timeout_s, 0.01, 60, "an older command is stale, s"),
    ROW(REAL, "brake_time", brake_s, 0.1, 60, "zero is commanded for so long at a stop, s"),
    ROW(REAL, "jump_distance", jump_m, 0.01, 1000, "a longer step of the estimate is a jump, m"),
    SWITCH(pass_through, "on stale frames fly the nominal command instead of stopping"),
    SWITCH(resume, "go on when stale input comes back, even after falling silent"),
    SWITCH(stop_on_unseen_motion, "stop when the camera does not see the estimated motion"),
    ROW(REAL, "fence_radius", fence.radius_m, 0.1, INFINITY, "from the autopilot's origin, m"),
    ROW(REAL, "fence_floor", fence.floor_m, -INFINITY, 1e6, "above the autopilot's origin, m"),
    ROW(REAL, "fence_ceiling", fence.ceiling_m, -1e6, INFINITY, "above the autopilot's origin, m"),
    SWITCH(fence_strict, "never fly without the autopilot's position"),
};

const tango_setting_info *supervisor_setting_at(size_t index) {
    return index < COUNT_OF(table) ? &table[index] : NULL;
}

const char *flight_state_name(flight_state state) {
    static const char *const names[] = {
        [FLIGHT_STANDBY] = "standby",     [FLIGHT_WAITING] = "waiting",
        [FLIGHT_FILTERING] = "filtering", [FLIGHT_PASSING] = "passing",
        [FLIGHT_BYPASS] = "bypass",       [FLIGHT_BRAKING] = "braking",
        [FLIGHT_SILENT] = "silent"};
    return (size_t)state < COUNT_OF(names) ? names[state] : "unknown";
}

const char *flight_reason_text(flight_reason reason) {
    static const char *const texts[] = {[REASON_NONE] = "",
                                        [REASON_STALE_FRAMES] = "estimator frames are stale",
                                        [REASON_STALE_NOMINAL] = "nominal command is stale",
                                        [REASON_BAD_NOMINAL] = "nominal command is not finite",
                                        [REASON_NO_POSITION] = "no autopilot position for fence",
                                        [REASON_JUMP] = "the estimate jumped",
                                        [REASON_UNSEEN_MOTION] = "camera does not see the motion",
                                        [REASON_FENCE_RADIUS] = "fence radius reached",
                                        [REASON_FENCE_FLOOR] = "fence floor reached",
                                        [REASON_FENCE_CEILING] = "fence ceiling reached",
                                        [REASON_END_OF_INPUT] = "end of input",
                                        [REASON_SHUTDOWN] = "signal to shut down"};
    return (size_t)reason < COUNT_OF(texts) ? texts[reason] : "unknown";
}
