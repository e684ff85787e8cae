#include "sim/sitl/sitl_launch.h"

#include "base/array.h"

enum { COPTER_MODE_GUIDED = 4 };
static const float TAKE_OFF_M = 3;
static const double AIRBORNE_M = 1.5;
static const double MAX_CLIMB_MPS = 3;
static const double HEIGHT_GAIN_PER_S = 0.35;
static const double YAW_GAIN_PER_S = 0.3; /* more makes a frame with a weak yaw loop swing */
static const double MAX_YAW_RATE_RADPS = 0.8;
static const double STAGE_LIMIT_S = 180;

typedef struct {
    sitl_peer *peer;
    const vehicle_start *start;
    double height_m;
} launch;

static void order(sitl_peer *peer, mavlink_command_long_t command) {
    command.target_system = peer->pilot.system;
    command.target_component = peer->pilot.component;
    mavlink_message_t message;
    mavlink_msg_command_long_encode(peer->pilot.system, AUTOPILOT_OUR_COMPONENT, &message,
                                    &command);
    channel_send(peer->pilot.channel, &message);
}

/* Each stage acts once, and says whether it is done. */

static bool take_off(const launch *l) {
    const autopilot *pilot = &l->peer->pilot;
    sitl_peer_ask_for_truth(l->peer);
    if (!pilot->guided) {
        order(l->peer, (mavlink_command_long_t){.command = MAV_CMD_DO_SET_MODE,
                                                .param1 = MAV_MODE_FLAG_CUSTOM_MODE_ENABLED,
                                                .param2 = COPTER_MODE_GUIDED});
    } else if (!pilot->armed) {
        order(l->peer,
              (mavlink_command_long_t){.command = MAV_CMD_COMPONENT_ARM_DISARM, .param1 = 1});
    } else if (pilot->telemetry.above_home_m > AIRBORNE_M) {
        return true;
    } else {
        order(l->peer,
              (mavlink_command_long_t){.command = MAV_CMD_NAV_TAKEOFF, .param7 = TAKE_OFF_M});
    }
    return false;
}

static bool steer(const launch *l, tango_vec3 v_mps) {
    const vehicle_state *now = &l->peer->truth;
    const double turn_rad = wrap_angle(l->start->yaw_rad - quat_yaw(now->q_world_body));
    const double rate_radps =
        clamp(YAW_GAIN_PER_S * turn_rad, -MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS);
    sitl_peer_command(l->peer,
                      &(vehicle_command){.v_world_mps = v_mps, .yaw_rate_radps = rate_radps});
    /* The error of the autopilot's compass turns the velocity by some degrees. */
    const double tolerance_mps = 0.3 + 0.15 * vec3_norm(v_mps);
    return fabs(turn_rad) < 0.05 && vec3_distance(now->v_world_mps, v_mps) < tolerance_mps;
}

static bool climb(const launch *l) {
    const double to_go_m = l->height_m - l->peer->pilot.telemetry.above_home_m;
    const double climb_mps = clamp(HEIGHT_GAIN_PER_S * to_go_m, -MAX_CLIMB_MPS, MAX_CLIMB_MPS);
    return steer(l, vec3(0, 0, climb_mps)) && fabs(to_go_m) < 0.5;
}

static bool run_up(const launch *l) {
    return steer(l, l->start->v_world_mps) && vec3_norm(l->peer->truth.a_world_mps2) < 0.1;
}

static const struct {
    bool (*act)(const launch *l);
    double interval_s;
    const char *task;
} STAGES[] = {
    {take_off, 1, "arm and take off in GUIDED"},
    {climb, 0.05, "reach the mission's height and heading"},
    {run_up, 0.05, "reach the lead-in's speed"},
};

/* Orders are paced by samples of the truth, so each follows a fresh proof of a simulator. */
static bool pass_time(sitl_peer *peer, double duration_s, fault *f) {
    const double until_s = peer->truth.t_s + duration_s - 0.5 / SITL_SAMPLE_HZ;
    while (peer->truth.t_s < until_s) {
        if (!sitl_peer_wait(peer, f)) {
            return false;
        }
    }
    return true;
}

bool sitl_launch(sitl_peer *peer, const vehicle_start *start, double height_m, fault *f) {
    const launch l = {peer, start, height_m};
    for (size_t i = 0; i < COUNT_OF(STAGES); i++) {
        const double until_s = peer->truth.t_s + STAGE_LIMIT_S + height_m / MAX_CLIMB_MPS;
        do {
            if (peer->truth.t_s > until_s) {
                return FAIL(f, "the simulator at %s did not %s; it last said '%s'", peer->address,
                            STAGES[i].task, peer->last_text);
            }
            if (!pass_time(peer, STAGES[i].interval_s, f)) {
                return false;
            }
        } while (!STAGES[i].act(&l));
    }
    return true;
}
