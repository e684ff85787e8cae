/* `tango fly --check`: the pre-flight check by itself. */
#include <poll.h>

#include "base/array.h"
#include "base/clock.h"
#include "flight/loop/fly.h"
#include "flight/mavlink/preflight.h"

static const double PATIENCE_S = 15;

static bool read_parameters(autopilot *a, preflight *p, fault *f) {
    const double deadline_s = clock_monotonic_s() + PATIENCE_S;
    while (!preflight_is_complete(p)) {
        if (clock_monotonic_s() > deadline_s) {
            return FAIL(f, "no heartbeat from an ArduPilot or PX4 multicopter in %g s", PATIENCE_S);
        }
        mavlink_message_t message;
        if (autopilot_receive(a, &message)) {
            preflight_take(p, &message);
        } else {
            poll(&(struct pollfd){channel_descriptor(a->channel), POLLIN, 0}, 1, 50);
        }
        preflight_ask(p, a);
    }
    return true;
}

bool fly_check_parameters(const fly_config *config, fly_verdicts *verdicts, fault *f) {
    _Static_assert(COUNT_OF(verdicts->lines) >= PREFLIGHT_PARAMETERS &&
                       sizeof verdicts->lines[0] >= PREFLIGHT_TEXT_SIZE,
                   "every verdict fits");
    *verdicts = (fly_verdicts){0};
    preflight p = {.uses_sticks = fly_uses_sticks(config),
                   .sends_odometry = config->odometry,
                   .switches_source = config->switch_source};
    autopilot a;
    bool read = autopilot_open(&a, config->link, f);
    a.wanted_system = (uint8_t)config->system;
    read = read && read_parameters(&a, &p, f);
    autopilot_close(&a);
    for (size_t i = 0; read && i < PREFLIGHT_PARAMETERS; i++) {
        const parameter_verdict verdict =
            preflight_verdict(&p, i, verdicts->lines[verdicts->count]);
        verdicts->count += verdict != PARAMETER_UNUSED;
        verdicts->failed += verdict == PARAMETER_UNSAFE || verdict == PARAMETER_UNREAD;
    }
    return read;
}
