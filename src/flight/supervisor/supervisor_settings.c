/* The supervisor's settings: their defaults, their table and their check. */
#include <math.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "flight/supervisor/supervisor.h"

supervisor_settings supervisor_settings_default(void) {
    return (supervisor_settings){.nominal_timeout_s = 0.5,
                                 .brake_s = 3,
                                 .jump_m = 1,
                                 .fence = {.radius_m = 300, .floor_m = 1, .ceiling_m = 120},
                                 .witness_distance_m = 3.2,
                                 .witness_height_m = 1.5};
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
    SWITCH(resume, "go on after stale input, a lost link, a failsafe or a restart"),
    SWITCH(stop_on_unseen_motion, "stop when the camera does not see the estimated motion"),
    ROW(REAL, "fence_radius", fence.radius_m, 0.1, INFINITY, "from the autopilot's origin, m"),
    ROW(REAL, "fence_floor", fence.floor_m, -INFINITY, 1e6, "above the autopilot's origin, m"),
    ROW(REAL, "fence_ceiling", fence.ceiling_m, -1e6, INFINITY, "above the autopilot's origin, m"),
    SWITCH(fence_strict, "never fly without the autopilot's position"),
    ROW(REAL, "witness_distance", witness_distance_m, 0.1, INFINITY,
        "stop when the estimate drifts so far from the autopilot's, m"),
    ROW(REAL, "witness_height", witness_height_m, 0.1, INFINITY,
        "or when the vehicle is so much lower than estimated, m"),
    SWITCH(ignore_witness, "never stop because the autopilot contradicts the estimate"),
    SWITCH(require_handover, "if started in GUIDED or Offboard, wait for a new handover"),
};

const tango_setting_info *supervisor_setting_at(size_t index) {
    return index < COUNT_OF(table) ? &table[index] : NULL;
}

bool supervisor_validate(const tango_settings *filter, const supervisor_settings *settings,
                         fault *f) {
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        const tango_setting_info *info = &table[i];
        if (info->kind != TANGO_SETTING_REAL) {
            continue;
        }
        const double value = *(const double *)((const char *)settings + info->offset);
        if (!(value >= info->min && value <= info->max)) {
            return FAIL(f, "setting %s cannot be %g (%s)", info->key, value, info->help);
        }
    }
    if (settings->fence.ceiling_m <= settings->fence.floor_m) {
        return FAIL(f, "the fence's ceiling, %g m, is not above its floor, %g m",
                    settings->fence.ceiling_m, settings->fence.floor_m);
    }
    return settings_validate(filter, f);
}
