#include "sim/sitl/sitl_peer.h"

#include <poll.h>

#include "base/clock.h"

static const double HEARTBEAT_WAIT_S = 15;
static const double PROOF_WAIT_S = 4;
static const double ASK_INTERVAL_S = 0.5;
static const double SILENCE_S = 5;
enum { POLL_MS = 50 };

static void wait_for_input(const sitl_peer *peer) {
    struct pollfd input = {channel_descriptor(peer->pilot.channel), POLLIN, 0};
    poll(&input, 1, POLL_MS);
}

/* MAVLink is north-east-down and forward-right-down. */
static vehicle_state from_sim_state(const mavlink_sim_state_t *sim, double t_s) {
    const tango_quat q_ned_frd = quat(sim->q2, sim->q3, sim->q4, sim->q1);
    const tango_quat q_enu_ned = quat(sqrt(0.5), sqrt(0.5), 0, 0);
    return (vehicle_state){.t_s = t_s,
                           .v_world_mps = vec3(sim->ve, sim->vn, -sim->vd),
                           .q_world_body =
                               quat_mul(q_enu_ned, quat_mul(q_ned_frd, quat(1, 0, 0, 0)))};
}

/* SIM_STATE gives latitude and longitude as floats, good to a metre or so, hence the integral. */
static void follow(sitl_peer *peer, vehicle_state next) {
    next.q_world_body = quat_unit(next.q_world_body);
    if (peer->has_truth) {
        const vehicle_state *last = &peer->truth;
        const double dt_s = next.t_s - last->t_s;
        const tango_quat turn = quat_mul(quat_inverse(last->q_world_body), next.q_world_body);
        next.p_world_m = vec3_add_scaled(last->p_world_m,
                                         vec3_lerp(last->v_world_mps, next.v_world_mps, 0.5), dt_s);
        next.a_world_mps2 = vec3_scale(vec3_sub(next.v_world_mps, last->v_world_mps), 1 / dt_s);
        next.rate_body_radps = vec3_scale(quat_log(turn), 1 / dt_s);
    }
    peer->truth = next;
    peer->has_truth = true;
}

/* SIM_STATE has no time, so it takes that of the ATTITUDE_QUATERNION that is sent just before it.
 */
static read_status take_sim_state(sitl_peer *peer, const mavlink_message_t *message, fault *f) {
    mavlink_sim_state_t sim;
    mavlink_msg_sim_state_decode(message, &sim);
    const vehicle_state next = from_sim_state(&sim, peer->clock_s);
    const double gap_s = peer->has_truth ? next.t_s - peer->truth.t_s : 1;
    if (gap_s < 0 || gap_s > SILENCE_S) {
        fault_set(f, "the simulator at %s restarted, or its clock jumped", peer->address);
        return READ_FAILED;
    }
    if (!(gap_s > 0) || isnan(next.t_s) || !vec3_is_finite(next.v_world_mps) ||
        !quat_is_usable(next.q_world_body)) {
        return READ_END;
    }
    follow(peer, next);
    return READ_OK;
}

read_status sitl_peer_poll(sitl_peer *peer, fault *f) {
    mavlink_message_t message;
    read_status status = READ_END;
    while (status == READ_END && autopilot_receive(&peer->pilot, &message)) {
        if (message.msgid == MAVLINK_MSG_ID_ATTITUDE_QUATERNION) {
            peer->clock_s = mavlink_msg_attitude_quaternion_get_time_boot_ms(&message) / 1000.0;
        } else if (message.msgid == MAVLINK_MSG_ID_STATUSTEXT) {
            mavlink_msg_statustext_get_text(&message, peer->last_text);
        } else if (message.msgid == MAVLINK_MSG_ID_SIM_STATE) {
            status = take_sim_state(peer, &message, f);
        }
    }
    return status;
}

static read_status wait_up_to(sitl_peer *peer, double patience_s, fault *f) {
    const double until_s = clock_monotonic_s() + patience_s;
    read_status status = READ_END;
    while ((status = sitl_peer_poll(peer, f)) == READ_END && clock_monotonic_s() < until_s) {
        wait_for_input(peer);
    }
    return status;
}

bool sitl_peer_wait(sitl_peer *peer, fault *f) {
    const read_status status = wait_up_to(peer, SILENCE_S, f);
    return status == READ_END ? FAIL(f, "the simulator at %s fell silent", peer->address)
                              : status == READ_OK;
}

static bool await_ardupilot(sitl_peer *peer, fault *f) {
    const double until_s = clock_monotonic_s() + HEARTBEAT_WAIT_S;
    while (peer->pilot.kind == AUTOPILOT_NONE) {
        if (clock_monotonic_s() > until_s) {
            return FAIL(f, "no heartbeat from %s in %g s; is ArduCopter SITL running?",
                        peer->address, HEARTBEAT_WAIT_S);
        }
        if (wait_up_to(peer, POLL_MS / 1000.0, f) == READ_FAILED) {
            return false;
        }
    }
    return peer->pilot.kind == AUTOPILOT_ARDUPILOT ||
           FAIL(f, "the autopilot at %s is not ArduPilot, so it is not armed", peer->address);
}

void sitl_peer_ask_for_truth(sitl_peer *peer) {
    autopilot_request(&peer->pilot, MAVLINK_MSG_ID_SIM_STATE, SITL_SAMPLE_HZ);
    autopilot_request(&peer->pilot, MAVLINK_MSG_ID_ATTITUDE_QUATERNION, SITL_SAMPLE_HZ);
}

bool sitl_peer_connect(sitl_peer *peer, const char *address, fault *f) {
    *peer = (sitl_peer){.address = address, .clock_s = NAN};
    if (!autopilot_open(&peer->pilot, address, f) || !await_ardupilot(peer, f)) {
        return false;
    }
    read_status status = READ_END;
    for (int asked = 0; status == READ_END && asked * ASK_INTERVAL_S < PROOF_WAIT_S; asked++) {
        sitl_peer_ask_for_truth(peer);
        status = wait_up_to(peer, ASK_INTERVAL_S, f);
    }
    return status == READ_END
               ? FAIL(f,
                      "the autopilot at %s sends no SIM_STATE, so it may be a real vehicle and "
                      "is not armed; --link is for ArduCopter SITL alone",
                      address)
               : status == READ_OK;
}

void sitl_peer_command(sitl_peer *peer, const vehicle_command *command) {
    const double yaw_rad = quat_yaw(peer->truth.q_world_body);
    autopilot_send_velocity(&peer->pilot, vec3_rotate_z(command->v_world_mps, -yaw_rad),
                            command->yaw_rate_radps);
}
