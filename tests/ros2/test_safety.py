"""tango_vio_node against the ways in which a real autopilot, estimator or clock misleads it."""

import json
import subprocess
from pathlib import Path

import autopilots
import numpy as np
import pytest
from autopilots import CRITICAL, IN_AIR, LANDING, ON_GROUND, TAKEOFF, ArduPilot, Mavros
from lockstep import (
    ARDUPILOT,
    CLOUD_AGE_S,
    ERROR,
    IMAGE_POSE,
    LANDMARKS,
    MAVROS,
    ODOMETRY,
    PACE,
    STEP_S,
    TRACKS,
    WARN,
    Lockstep,
    assert_stops,
    lose_all,
)
from numpy.testing import assert_allclose
from peer import PATIENCE_S, node_command, seconds
from rig import IMAGE, image_message
from ros_flight import Flight, stamp

RELEASED = Path(__file__).with_name("released")
AHEAD, SLOW = np.array([3.0, 0, 0]), np.array([0.8, 0.5, 0.1])
NUMBER, HEALTH = "std_msgs/msg/Float64", "/ov_msckf/health"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"


def silent(steps):
    return not any(step.command for step in steps)


def restamp(offset_s):
    def post(topic, fields):
        at = fields["header"]["stamp"]
        fields["header"]["stamp"] = stamp(at["sec"] + at["nanosec"] / 1e9 + offset_s)
        return 0

    return post


@pytest.fixture
def hand_over(start):
    """Starts the node in another mode, and then selects ours."""

    def hand_over(flight, file, state, other, **parameters):
        ours, state.mode = state.mode, other
        peer = start(flight, file, state=state, **parameters)
        peer.fly(0.2, flight.v, "map")
        state.mode = ours
        assert peer.fly(0.3, flight.v, "map")[-1].v.any()
        return peer

    return hand_over


@pytest.mark.parametrize(
    ("wrong", "reason"),
    [({"sensor_yaw_deg": 180}, "wrong_mounting"), ({"sensor_pitch_deg": 20}, "wrong_tilt")],
)
def test_a_wrong_mounting_stops_the_vehicle(start, wrong, reason):
    flight = Flight(v=AHEAD)
    peer = start(flight, MAVROS, brake_time=0.5, **wrong)
    assert silent(peer.fly(5, AHEAD, follow=True)[-5:])
    level, values = peer.status_of("silent")
    assert (level, values["reason"]) == (ERROR, reason)
    assert flight.p[0] < 12 and abs(flight.p[2] - 30) < 1


def test_an_estimate_that_drifts_or_restarts_in_a_gap_stops_the_vehicle(start):
    flight = Flight(v=AHEAD)
    peer = start(flight, MAVROS, brake_time=0.3, resume=True)
    assert peer.fly(2, AHEAD)[-1].v.any()
    peer.fly(2, AHEAD, post=lose_all)
    flight.map_origin += [0, 0, 5]
    assert silent(peer.fly(1.5, AHEAD))
    assert peer.status_of("silent: the estimate jumped")[0] == ERROR

    peer.set(engaged=False), peer.set(engaged=True)
    assert peer.fly(1, AHEAD)[-1].v.any()
    climbed_m = 0
    while peer.step(AHEAD).v.any():
        flight.map_origin[2] += 0.5 * STEP_S
        climbed_m += 0.5 * STEP_S
        assert climbed_m < 2
    assert peer.status_of("braking")[1]["reason"] == "wrong_height"


def test_with_mavros_it_commands_only_in_guided_and_in_the_air(build, start):
    flight, state = Flight(v=(0, 0, 0)), Mavros(build)
    flight.p[2], state.landed = 0, None
    peer = start(flight, RELEASED / "mavros.yaml", state=state)
    assert silent(peer.fly(0.3, SLOW))
    assert peer.status_of("have the autopilot send EXTENDED_SYS_STATE")[0] == WARN
    for state.landed in (ON_GROUND, TAKEOFF):
        assert silent(peer.fly(1, SLOW))
        flight.v[2] = 2
    peer.status_of("standby, not in the air")
    state.landed, flight.v[2] = IN_AIR, 0
    assert peer.fly(1, SLOW)[-1].v.any()

    # A landing passes the fence's floor, and leaves no stop behind.
    state.mode, state.landed, flight.v[2] = "LAND", LANDING, -2
    assert silent(peer.fly(1, SLOW))
    state.mode, state.landed, flight.v[2] = "LOITER", IN_AIR, 1
    assert silent(peer.fly(2, SLOW))
    peer.status_of("standby, not in GUIDED or Offboard")
    state.mode = "GUIDED"
    assert peer.fly(0.3, SLOW)[-1].v.any()

    state.connected = False
    assert silent(peer.fly(4, SLOW))
    state.connected = True
    assert not any(step.command and step.v.any() for step in peer.fly(1, SLOW))


def test_a_node_that_starts_in_guided_waits_for_a_handover(build, start):
    peer = start(Flight(v=SLOW), MAVROS, state=Mavros(build))
    assert silent(peer.fly(1, SLOW))
    assert peer.status_of("silent")[1]["reason"] == "restart"


def test_px4_gets_zeros_before_offboard_and_its_failsafe_ends_no_stop(build, start):
    state = Mavros(build)
    state.mode = "POSCTL"
    peer = start(Flight(v=SLOW), MAVROS, state=state, brake_time=0.3)
    assert not any(step.v.any() for step in peer.fly(0.5, SLOW))
    state.mode = "OFFBOARD"
    assert peer.fly(0.3, SLOW)[-1].v.any()
    assert_stops(peer.fly(1.5, SLOW, post=lose_all), within_s=0.5, brake_s=0.3)
    state.mode, state.status = "POSCTL", CRITICAL
    assert silent(peer.fly(1.5, SLOW)), "a setpoint would take PX4 back into Offboard"
    state.status = autopilots.ACTIVE
    assert not peer.fly(0.2, SLOW)[-1].v.any()


def test_a_state_that_cannot_be_read_is_not_ignored(build, start, program):
    peer = start(Flight(v=SLOW), MAVROS)
    assert peer.fly(0.3, SLOW)[-1].v.any()
    peer.node.create_publisher(Mavros(build).types()["/mavros/state"], "/mavros/state", 1)
    peer.wait(lambda: not peer.step(SLOW).command)
    peer.status_of("/mavros/state cannot be read")

    command = node_command(program, {"autopilot": "mavros"})
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    assert done.returncode == 1 and "cannot load mavros_msgs/msg/State" in done.stderr


def test_with_ardupilots_dds_a_take_off_in_guided_is_left_alone(build, start):
    flight, state = Flight(v=(0, 0, 0)), ArduPilot(build)
    flight.p[2], state.flying = 0, False
    peer = start(flight, RELEASED / "ardupilot_dds.yaml", state=state)
    assert silent(peer.fly(0.5, SLOW, "map"))
    state.flying, flight.v[2] = True, 1
    assert silent(peer.fly(5, SLOW, "map"))
    flight.v[2] = 0
    assert peer.fly(3.5, SLOW, "map", follow=True)[-1].v.any()
    state.mode = autopilots.LOITER
    assert silent(peer.fly(0.3, SLOW, "map"))


def test_a_status_that_comes_only_on_change_lasts_as_long_as_the_pose(build, start):
    flight, state = Flight(v=SLOW), autopilots.OlderArduPilot(build)
    state.mode = autopilots.LOITER
    peer = start(flight, ARDUPILOT, state=state)
    peer.fly(0.3, SLOW, "map")
    peer.status_of("standby, not in GUIDED")
    # The latched status may have come after the last step, and a handover needs a step before it.
    peer.fly(0.3, SLOW, "map")
    state.mode = autopilots.GUIDED
    assert peer.fly(4, SLOW, "map", follow=True)[-1].v.any()
    assert silent(peer.fly(4, SLOW, "map", autopilot=False)[-5:])


def test_guided_is_known_by_its_number_and_is_not_a_planes(build, start):
    state = Mavros(build)
    state.mode = "CMODE(5)"
    peer = start(Flight(v=SLOW), MAVROS, state=state)
    assert silent(peer.fly(0.3, SLOW))
    state.mode = "CMODE(4)"
    assert peer.fly(0.3, SLOW)[-1].v.any()
    for state.mode in ("FBWA", "GUIDED"):
        assert silent(peer.fly(0.3, SLOW))


@pytest.mark.parametrize("enabled", [True, False])
def test_a_frozen_dds_position_or_the_ekf_failsafe_stops_the_vehicle(build, hand_over, enabled):
    flight, state = Flight(v=SLOW), ArduPilot(build)
    peer = hand_over(flight, ARDUPILOT, state, autopilots.LOITER, brake_time=0.3, enabled=enabled)
    last = flight.autopilot_pose(flight.t)[1]["pose"]
    steps = peer.fly(3, SLOW, "map", autopilot=lambda fields: fields.update(pose=last))
    assert_stops(steps, within_s=1.7, brake_s=0.3)
    peer.status_of("the position is frozen on /ap/pose/filtered")

    state.mode = autopilots.LOITER
    peer.fly(6, SLOW, "map")
    state.mode = autopilots.GUIDED
    assert peer.fly(0.3, SLOW, "map")[-1].v.any()
    state.failsafes = [autopilots.FS_EKF]
    assert_stops(peer.fly(1, SLOW, "map"), within_s=0, brake_s=0.3)
    peer.status_of("the EKF failsafe voids the pose")


def test_a_cloud_has_the_time_of_its_image_and_not_of_its_publishing(start, tmp_path):
    flight = Flight(v=SLOW)
    flight.has_poseimu = True

    def processed_in(delay_s):
        def post(topic, fields):
            if topic == IMAGE_POSE:
                fields.update(flight.poseimu(flight.t - CLOUD_AGE_S - delay_s)[1])
            return 0

        return post

    with open(tmp_path / "stream", "w") as stream:
        peer = start(flight, frame_stream="-", stdout=stream)
    peer.fly(0.5, post=lambda topic, fields: 0 if topic == ODOMETRY else None)
    peer.fly(0.3, post=processed_in(0.3))
    image_t = flight.t - CLOUD_AGE_S - 0.3
    expected = flight.frame(image_t)
    peer.fly(0.2, post=lambda topic, fields: None if topic == IMAGE_POSE else 0)
    peer.fly(0.5, post=lambda topic, fields: 0 if topic == ODOMETRY else None)
    peer.fly(0.3, post=processed_in(0.8))
    counts = peer.counts(frames=12)
    assert (counts["frames_stale"], counts["clouds_unmatched"]) == ("6", "4")
    last = json.loads((tmp_path / "stream").read_text().splitlines()[-1])
    for key in "tpv":
        assert_allclose(last[key], expected[key], atol=1e-6, rtol=0)


@pytest.mark.parametrize("offset_s", [3, 500, -50])
def test_a_backlog_shows_through_the_offset_of_a_clock(start, offset_s):
    peer = start(Flight(v=SLOW), MAVROS, brake_time=0.3)
    peer.planner_clock_s = offset_s
    assert peer.fly(1, SLOW, post=restamp(offset_s))[-1].v.any()
    assert float(peer.status_of("filtering")[1]["clock_offset_s"]) == pytest.approx(
        -offset_s, abs=0.1
    )
    steps = peer.fly(1.5, SLOW, post=lambda topic, fields: restamp(offset_s)(topic, fields) + 14)
    assert_stops(steps, within_s=0.5, brake_s=0.3)

    peer.set(engaged=False), peer.set(engaged=True, enabled=False)
    assert peer.fly(0.2, SLOW, post=lose_all)[-1].v.any()
    steps = []
    for _ in range(40):
        peer.planner_clock_s -= STEP_S / 2
        steps.append(peer.step(SLOW, post=lose_all))
    assert_stops(steps, within_s=1.1, brake_s=0.3)


def test_a_clock_that_is_a_little_behind_is_refused_by_name(start):
    peer = start(Flight(v=SLOW), MAVROS)
    assert silent(peer.fly(1, SLOW, post=restamp(-2)))
    peer.status_of("the stamps on /ov_msckf/odomimu are 2.0 s behind this node's clock")


def test_tracks_that_repeat_at_rest_are_not_stale(start):
    flight = Flight(v=(0, 0, 0))
    flight.has_poseimu = True
    peer = start(flight, MAVROS, brake_time=0.3, **TRACKS)
    peer.fly(1, [0, 0, 0])
    last = flight.loop_topics(flight.t - CLOUD_AGE_S)

    def zero_velocity_update(topic, fields):
        fields.update(last[topic][1] if topic in last else {})
        return 0

    assert all(step.command for step in peer.fly(2, [0, 0, 0], post=zero_velocity_update))
    assert peer.counts(frames=60)["clouds_late"] == "0"
    assert silent(peer.fly(1.5, [0, 0, 0], post=lose_all)[-5:])


def test_a_parked_estimator_is_explained(start):
    peer = start(Flight(v=(0, 0, 0)), MAVROS)
    assert silent(peer.fly(0.5, [0, 0, 1], post=lose_all))
    assert peer.status_of("take off in the autopilot's own mode")[0] == WARN


def test_a_released_file_gets_a_finite_correction_and_is_told(program, connect, tmp_path):
    flight = Flight(v=SLOW)
    options = {"mode": "hard", "min_metric": 5.0, "max_accel": 1000, "max_accel_z": 1000}
    with open(tmp_path / "log", "w") as log:
        peer = connect(Lockstep(program, flight, RELEASED / "mavros.yaml", stderr=log, **options))
    assert np.linalg.norm(peer.fly(1, SLOW)[-1].v - SLOW) == pytest.approx(2)
    told = (tmp_path / "log").read_text()
    assert "changed default: max_correction is 2 m/s" in told
    assert "changed default: autopilot" in told and "changed default: gate" not in told
    assert "condition 50000, range 60 m, 40 baselines" in told and "gate_baseline binds" in told


def test_the_gates_are_stock_or_come_from_openvins_file(program, connect, tmp_path):
    (tmp_path / "own.yaml").write_text("max_clones: 9\nfi_max_dist: 20\nfi_max_baseline: 500\n")
    for parameters, expected in [
        ({}, ["changed default: gate_condition", "condition 10000, range 60 m, 40 baselines"]),
        ({"mode": "hard"}, ["min_metric, -2.5, is below the -2.02 that these gates need"]),
        ({"openvins_config": str(tmp_path / "own.yaml")}, ["range 20 m, 500 baselines"]),
    ]:
        with open(tmp_path / "log", "w") as log:
            peer = Lockstep(program, Flight(v=SLOW), stderr=log, **parameters)
        try:
            peer.connect()
            assert all(text in (tmp_path / "log").read_text() for text in expected)
            if "openvins_config" in parameters:
                peer.fly(4, SLOW)
                peer.status_of("range")
        finally:
            peer.close()


def test_the_estimators_own_health_and_resets_stop_the_vehicle(start):
    def report(level, resets):
        status = {"level": bytes([level]), "values": [{"key": "resets", "value": str(resets)}]}
        peer.publish(HEALTH, (DIAGNOSTICS, {"status": [status]}))

    peer = start(Flight(v=SLOW), MAVROS, brake_time=0.3, also=({HEALTH: DIAGNOSTICS}, {}))
    for level, resets, reason in [(ERROR, 4, "estimate_lost"), (WARN, 5, "jump")]:
        report(WARN, 4)
        peer.set(engaged=False), peer.set(engaged=True)
        assert peer.fly(1, SLOW)[-1].v.any()
        report(level, resets)
        assert_stops(peer.fly(1, SLOW), within_s=0, brake_s=0.3)
        assert peer.status_of("silent")[1]["reason"] == reason


def test_the_relay_spaces_a_stock_estimators_images_and_the_gaps_are_no_stop(start):
    flight, relayed = Flight(v=SLOW), "/tango_vio/image"
    also = {"/camera": IMAGE}, {relayed: IMAGE, PACE: NUMBER}
    parameters = {"relay_camera_topic": "/camera", "max_age": 0.2, "brake_time": 0.3}
    peer = start(flight, MAVROS, also=also, min_interval=0.28, max_interval=0.28, **parameters)
    pixels = np.arange(48, dtype="u1").reshape(6, 8)

    def openvins(topic, fields):
        """It has landmarks for the images that were relayed."""
        return 0 if topic == ODOMETRY or len(peer.heard[relayed]) > seen else None

    steps, seen = [], 0
    for _ in range(60):
        steps.append(peer.step(SLOW, post=openvins))
        seen = len(peer.heard[relayed])
        peer.publish("/camera", image_message(flight.t, pixels))
        passed = seen and seconds(peer.heard[relayed][-1].header.stamp)
        if flight.t - passed >= peer.heard[PACE][-1].data:
            peer.wait(lambda seen=seen: len(peer.heard[relayed]) > seen)
    assert all(step.v.any() for step in steps[2:])
    stamps = [seconds(image.header.stamp) for image in peer.heard[relayed]]
    assert_allclose(np.diff(stamps)[-6:], 0.3, atol=1e-6)
    assert bytes(peer.heard[relayed][-1].data) == pixels.tobytes()

    camera_stopped = peer.fly(
        1.5, SLOW, post=lambda topic, fields: 0 if topic == ODOMETRY else None
    )
    assert_stops(camera_stopped, within_s=0.28 + 0.2, brake_s=0.3)


def test_the_pace_of_tango_fly_is_published_and_poses_fill_the_stream(start, tmp_path):
    pipe, flight = tmp_path / "pace", Flight(v=SLOW)
    with open(tmp_path / "stream", "w") as stream:
        options = {"frame_stream": "-", "pace_stream": str(pipe), "stdout": stream}
        peer = start(flight, also=({}, {PACE: NUMBER}), **options)
    pipe.write_text('{"pace":0.1}\nnonsense\n{"pace":0.25}\n{"pace":0.')
    peer.fly(0.2)
    peer.fly(0.2, post=lambda topic, fields: None if topic == LANDMARKS else 0)
    assert peer.heard[PACE][-1].data == 0.25
    last = json.loads((tmp_path / "stream").read_text().splitlines()[-1])
    assert "features" not in last and last["t"] == pytest.approx(flight.t, abs=0.02)
    peer.fly(3)
    assert peer.heard[PACE][-1].data == 0
