#include "flight/supervisor/sticks.h"

#include <stdlib.h>

#include "math/vec3.h"

static const double MIN_PULSE_US = 800;
static const double MAX_PULSE_US = 2200;
/* Receivers signal failsafe with a pulse well below the usual travel. */
static const double USUAL_MIN_US = 1000;
static const double FAILSAFE_MARGIN_US = 50;

stick_settings sticks_default(void) {
    return (stick_settings){.channels = {2, 1, 3, 4},
                            .min_us = 1000,
                            .max_us = 2000,
                            .dead_zone = 0.1,
                            .speed_mps = 3,
                            .climb_mps = 1,
                            .yaw_rate_radps = PI / 4};
}

bool sticks_parse_channels(const char *text, stick_settings *settings, fault *f) {
    const char *at = text;
    for (int axis = 0; axis < STICK_AXES; axis++) {
        char *end = NULL;
        const long number = strtol(at, &end, 10);
        if (number == 0 || number < -STICKS_CHANNELS || number > STICKS_CHANNELS ||
            *end != (axis + 1 < STICK_AXES ? ',' : '\0')) {
            return FAIL(f, "expected four channels from 1 to %d, such as -2,1,3,4, not '%.60s'",
                        STICKS_CHANNELS, text);
        }
        settings->channels[axis] = (int)number;
        at = end + 1;
    }
    return true;
}

bool sticks_validate(const stick_settings *settings, fault *f) {
    for (int axis = 0; axis < STICK_AXES; axis++) {
        const int number = abs(settings->channels[axis]);
        bool repeated = number == abs(settings->bypass_channel);
        for (int other = 0; other < axis; other++) {
            repeated = repeated || number == abs(settings->channels[other]);
        }
        if (repeated) {
            return FAIL(f, "radio channel %d has two jobs", number);
        }
    }
    return settings->min_us < settings->max_us ||
           FAIL(f, "the sticks' shortest pulse must be below their longest");
}

/* From -1 to 1 over the travel. */
static double deflection(const stick_settings *settings, int channel, double pulse_us) {
    const double share = (pulse_us - settings->min_us) / (settings->max_us - settings->min_us);
    return clamp(2 * share - 1, -1, 1) * (channel < 0 ? -1 : 1);
}

bool sticks_command(const stick_settings *settings, const uint16_t pulses_us[STICKS_CHANNELS],
                    nominal_command *command) {
    double axes[STICK_AXES];
    for (int axis = 0; axis < STICK_AXES; axis++) {
        const int channel = settings->channels[axis];
        const double pulse_us = pulses_us[abs(channel) - 1];
        if (pulse_us < fmin(settings->min_us, USUAL_MIN_US) - FAILSAFE_MARGIN_US ||
            pulse_us > MAX_PULSE_US) {
            return false;
        }
        const double x = deflection(settings, channel, pulse_us);
        axes[axis] =
            copysign(fmax(0, fabs(x) - settings->dead_zone) / (1 - settings->dead_zone), x);
    }
    const tango_vec3 across = vec3_limit(vec3(axes[STICK_FORWARD], -axes[STICK_RIGHT], 0), 1);
    *command =
        (nominal_command){.v_mps = vec3_add_scaled(vec3(0, 0, axes[STICK_UP] * settings->climb_mps),
                                                   across, settings->speed_mps),
                          .axes = NOMINAL_LEVEL,
                          .yaw_rate_radps = -axes[STICK_TURN_RIGHT] * settings->yaw_rate_radps,
                          .from_sticks = true};
    return true;
}

bool sticks_bypass(const stick_settings *settings, const uint16_t pulses_us[STICKS_CHANNELS],
                   bool before) {
    const int channel = settings->bypass_channel;
    const double pulse_us = channel ? pulses_us[abs(channel) - 1] : 0;
    if (pulse_us < MIN_PULSE_US || pulse_us > MAX_PULSE_US) {
        return before;
    }
    return deflection(settings, channel, pulse_us) > (before ? 0.2 : 0.4);
}
