"""When setpoints are sent, and what they and the other messages hold."""

import json
import math

import pytest
from stand_in import (
    LOITER,
    POSITION,
    SETPOINT,
    Autopilot,
    Estimator,
    attitude,
    is_zero,
    mavlink,
    rotate,
    velocity,
)


def test_ardupilot_gets_setpoints_only_while_armed_and_guided(fly):
    flight = fly(autopilot=Autopilot(armed=False, system=7))
    flight.says("ready, but not armed")
    flight.autopilot = Autopilot(landed_state=mavlink.MAV_LANDED_STATE_TAKEOFF, system=7)
    flight.says("ready, but taking off")
    flight.autopilot = Autopilot(mode=LOITER, system=7)
    flight.says("ready for GUIDED")
    assert not flight.setpoints()

    flight.autopilot.mode = None
    setpoint = flight.commands((1, 0, 0))
    assert (setpoint.coordinate_frame, setpoint.type_mask) == (8, 1479)
    assert (setpoint.get_srcSystem(), setpoint.target_system) == (7, 7)
    asked = {request.param1 for request in flight.messages("COMMAND_LONG")}
    assert {mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, mavlink.MAVLINK_MSG_ID_RC_CHANNELS} <= asked

    flight.autopilot.mode = LOITER
    flight.says("ready for GUIDED", times=2)
    flight.sends_no_setpoints()


def test_px4_gets_zero_until_offboard_and_never_takes_off(fly):
    flight = fly(autopilot=Autopilot(px4=True, mode=POSITION), estimator=None)
    flight.says("standby: estimator frames are stale")
    assert not flight.setpoints()

    flight.estimator = Estimator(v_nom=(0, 0, 1))
    flight.next(SETPOINT)
    flight.autopilot = Autopilot(px4=True, landed_state=mavlink.MAV_LANDED_STATE_ON_GROUND)
    flight.says("ready, but on the ground")
    assert all(map(is_zero, flight.setpoints()))

    flight.autopilot.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR
    flight.commands((0, 0, -1))


def test_a_planes_mode_4_is_not_guided(fly):
    flight = fly(autopilot=Autopilot(vehicle=mavlink.MAV_TYPE_FIXED_WING))
    flight.says("standby: not a multicopter")
    assert not flight.setpoints()


@pytest.mark.parametrize("px4", [False, True])
def test_a_tilted_vehicle_whose_estimator_is_90_degrees_off(fly, px4):
    # The nose points north and 20 degrees down, which this estimator takes for east.
    tilted = Estimator(q=attitude(yaw_deg=0, pitch_deg=20), v_nom=(2, 1, 0))
    tilted.extra = {"yaw_rate": 0.25}
    flight = fly(autopilot=Autopilot(px4=px4, heading_deg=0), estimator=tilted)
    setpoint = flight.moves()
    pitch = math.radians(20)
    assert velocity(setpoint) == pytest.approx((2 * math.cos(pitch), -1, 2 * math.sin(pitch)))
    assert setpoint.yaw_rate == -0.25


@pytest.mark.parametrize(("axes", "expected"), [("level", (2, -1, 0)), ("world", (1, 2, 0))])
def test_other_axes_for_the_streams_command(fly, axes, expected):
    tilted = Estimator(q=attitude(yaw_deg=90, pitch_deg=20), v_nom=(2, 1, 0))
    fly("--stream-axes", axes, estimator=tilted).commands(expected)


def test_the_command_is_that_of_tango_step_turned_by_the_heading_alone(fly, tango):
    q = attitude(yaw_deg=90, pitch_deg=15, roll_deg=-10)
    slow = Estimator(q=q, v_world=(0.2, 0.4, 0), v_nom=(0.4, -0.2, 0))
    flight = fly(mode="hard", estimator=None)
    frames = [slow.frame(k / 30) for k in range(11)]
    for frame in frames:
        flight.write_line(json.dumps(frame))
    window = {"poses": frames, "features": frames[0]["features"], "v_nom": slow.v_nom}
    result = json.loads(tango("step", "--mode", "hard", stdin=json.dumps(window)).stdout)
    assert math.dist(result["v"], slow.v_nom) > 0.2
    east, north, up = rotate(q, result["v"])
    flight.commands((north, east, -up))

    barrier = flight.next("NAMED_VALUE_FLOAT", lambda value: value.name == "TANGO_H")
    assert barrier.value == pytest.approx(result["metric"] + 2.5, abs=1e-4)


def test_guard_speeds_up_a_slow_command(fly):
    flight = fly(mode="guard", estimator=Estimator(v_world=(0.5, 0, 0), v_nom=(0.5, 0, 0)))
    flight.next(SETPOINT, lambda setpoint: math.hypot(*velocity(setpoint)) > 0.8)


@pytest.mark.parametrize("px4", [False, True])
def test_monitor_only_sends_no_setpoints_and_logs_what_it_would(fly, px4):
    slow = Estimator(v_world=(0.5, 0, 0), v_nom=(0.5, 0, 0))
    flight = fly("--monitor-only", mode="hard", autopilot=Autopilot(px4=px4), estimator=slow)
    flight.next("NAMED_VALUE_FLOAT", lambda v: v.name == "TANGO_STAT" and v.value == 1)
    flight.end_input()
    assert flight.exits()["setpoints"] == 0
    assert not flight.setpoints()
    assert max(float(row["v_cmd_x"] or 0) for row in flight.log()) > 0.6


def test_odometry_is_north_east_down_and_counts_jumps(fly):
    q = attitude(yaw_deg=0, pitch_deg=20)
    flight = fly("--odometry", estimator=Estimator(start=(1, 2, 30), v_world=(0, 0.1, 0), q=q))
    sent = flight.next("ODOMETRY")
    assert (sent.frame_id, sent.child_frame_id, sent.estimator_type) == (20, 12, 3)
    assert (sent.y, sent.z, sent.reset_counter) == (1, -30, 0)
    assert 2 < sent.x < 4
    q_ned = [*sent.q[1:], sent.q[0]]
    nose_ned = (0, math.cos(math.radians(20)), math.sin(math.radians(20)))
    assert rotate(q_ned, (1, 0, 0)) == pytest.approx(nose_ned, abs=1e-6)
    assert rotate(q_ned, (sent.vx, sent.vy, sent.vz)) == pytest.approx((0.1, 0, 0), abs=1e-6)

    # Stamps are on the clock that TIMESYNC gives.
    out = mavlink.MAVLink(None, 1, 1)
    flight.wire.write(out.timesync_encode(0, 1234).pack(out))
    answer = flight.next("TIMESYNC")
    assert answer.ts1 == 1234
    assert abs(answer.tc1 * 1e-9 - sent.time_usec * 1e-6) < 20

    flight.estimator.extra = {"resets": 1}
    flight.next("ODOMETRY", lambda odometry: odometry.reset_counter == 1)
