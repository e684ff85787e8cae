"""tango_vio_node on real ROS 2."""

import array
import json
import math
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import rclpy
from lockstep import (
    ARDUPILOT,
    ERROR,
    LANDMARKS,
    MAVROS,
    ODOMETRY,
    STEP_S,
    TRACKS,
    WARN,
    assert_stops,
    library_answers,
    lose_all,
)
from numpy.testing import assert_allclose
from peer import PATIENCE_S, Peer, linear, node_command
from rcl_interfaces import srv
from rclpy.parameter import Parameter
from ros_flight import Flight, rotation, stamp, twist_stamped
from sim_rig import rotation_of

CONSTRAINTS, NUMBERS = "/tango_vio/constraints", "std_msgs/msg/Float64MultiArray"
SLOW = np.array([0.8, 0.5, 0.1])  # too slow for parallax from 30 m
TILT = (15, -20)
# The node applies these limits in every mode, and the library only in guard.
UNLIMITED = {"max_accel": 1000, "max_accel_z": 1000, "max_correction": 1000}


@pytest.fixture
def check_against_library(build):
    def check(steps, nominal_world, world_to_output, **settings):
        """`world_to_output` takes the time of the newest frame."""
        library = build / "tests/ros2/ros2_library"
        expected = library_answers(library, steps, nominal_world, **settings)
        sent, frame, corrections = [], None, []
        for step in steps:
            frame = step.frames[-1] if step.frames else frame
            if step.command:
                sent.append([*(world_to_output(frame["t"]).T @ step.v), *step.plots])
                corrections.append(np.linalg.norm(sent[-1][:3] - nominal_world(frame)))
        assert len(sent) >= len(steps) - 3
        # Two or three poses are too near singular to compare, and are not acted on.
        assert_allclose(np.array(sent)[:, :3], expected[:, :3], atol=1e-3)
        assert_allclose(np.array(sent)[5:, 3:], expected[5:, 3:], atol=1e-3)
        assert max(corrections) > 0.2

    return check


@pytest.mark.parametrize(("file", "mode"), [(MAVROS, "guard"), (ARDUPILOT, "soft")])
def test_a_tilted_vehicle_gets_the_librarys_commands_in_the_map(
    start, check_against_library, file, mode
):
    flight = Flight(v=SLOW, tilt=TILT)
    settings = {"mode": mode, "threshold": "fixed", "max_speed": 5.0}
    settings |= {"gate_condition": 10000, "gate_baseline": 40, "gate_range": 60}
    settings |= {"max_correction": 2} if mode == "guard" else UNLIMITED
    peer = start(flight, file, **settings)
    steps = peer.fly(3, SLOW, "" if file == MAVROS else "map", yaw_rate=0.2, follow=True)
    check_against_library(
        steps, lambda _: flight.world_map @ SLOW, lambda _: flight.world_map.T, **settings
    )
    last = steps[-1].command
    assert (last.header.frame_id, last.twist.angular.z) == ("map", 0.2)
    assert last.header.stamp.sec + last.header.stamp.nanosec / 1e9 == pytest.approx(flight.t)
    assert steps[-1].plots[1] > steps[12].plots[1] + 0.5, "the barrier rises"


@pytest.mark.parametrize(
    ("output", "frame_id", "topics"),
    [("body", "base_link", {}), ("level", "base_stabilized", {}), ("map", "map", TRACKS)],
)
def test_a_body_command_on_a_tilted_turning_vehicle_with_its_imu_askew(
    start, check_against_library, output, frame_id, topics
):
    flight = Flight(v=SLOW, tilt=TILT, yaw_rate=20, mounting=(90, -30, 120))
    mounting = {"sensor_roll_deg": 90, "sensor_pitch_deg": -30, "sensor_yaw_deg": 120}
    peer = start(flight, mode="soft", output_frame=output, **mounting, **topics, **UNLIMITED)
    steps = peer.fly(1.5, SLOW, "base_link")

    def world_to_output(t):
        world_body = flight.in_world(t)[1]
        world_level = world_body @ rotation(*TILT).T
        return {"body": world_body.T, "level": world_level.T, "map": np.eye(3)}[output]

    check_against_library(
        steps, lambda frame: flight.in_world(frame["t"])[1] @ SLOW, world_to_output, mode="soft"
    )
    assert steps[-1].command.header.frame_id == frame_id


@pytest.mark.parametrize("delays", [{ODOMETRY: 2, LANDMARKS: 0}, {ODOMETRY: 0, LANDMARKS: 3}])
def test_late_and_dropped_best_effort_messages(start, check_against_library, delays):
    flight = Flight(v=SLOW, tilt=TILT)
    peer = start(flight, best_effort=True, mode="soft", output_frame="map", **UNLIMITED)
    random = np.random.default_rng(2)

    def post(topic, fields):
        newest = topic == ODOMETRY and fields["header"]["stamp"] == stamp(flight.t)
        return None if not newest and peer.count > 1 and random.random() < 0.3 else delays[topic]

    steps = peer.fly(2, SLOW, "map", post=post)
    peer.publish(LANDMARKS, flight.points_slam(flight.t - 1))
    peer.publish(ODOMETRY, flight.odomimu(flight.t - 0.5))
    steps += peer.fly(0.5, SLOW, "map", post=post)
    check_against_library(steps, lambda _: SLOW, lambda _: np.eye(3), mode="soft")
    assert peer.set(enabled=False)[0].successful
    peer.step(SLOW, "map")
    counts = peer.status_of("bypass")[1]
    assert (counts["clouds_late"], counts["odometry_late"]) == ("1", "1")


def test_openvins_without_use_sim_time_stamps_its_cloud_by_the_wall(start):
    def post(topic, fields):
        if topic == LANDMARKS:
            fields["header"]["stamp"] = stamp(time.time())
        return 0

    peer = start(Flight(v=SLOW), MAVROS, mode="soft")
    last = peer.fly(1, SLOW, post=post)[-1]
    assert np.linalg.norm(last.v) > np.linalg.norm(SLOW) + 0.2
    assert int(peer.status_of("filtering")[1]["clouds_other_clock"]) > 0


def test_a_stopped_estimator_stops_the_vehicle_until_it_is_engaged_again(start):
    peer = start(Flight(v=SLOW), MAVROS)
    assert peer.fly(1, SLOW)[-1].v.any()
    assert_stops(peer.fly(4, SLOW, post=lose_all), within_s=0.5, brake_s=3)
    assert peer.status_of("silent: estimator frames are stale")[0] == ERROR
    assert not any(step.command for step in peer.fly(1, SLOW))
    for engaged in (False, True):
        peer.publish("/tango_vio/engage", ("std_msgs/msg/Bool", {"data": engaged}))
    assert peer.fly(0.5, SLOW)[-1].v.any()


def test_bad_input_of_each_kind_stops_the_vehicle(start):
    def not_finite(topic, fields):
        if topic == ODOMETRY:
            fields["pose"]["pose"]["position"]["x"] = math.nan
        return 0

    def camera_stopped(topic, fields):
        return 0 if topic == ODOMETRY else None  # OpenVINS goes on with the IMU alone

    def in_camera_frame(topic, fields):
        if topic == LANDMARKS:
            fields["header"]["frame_id"] = "cam0"
        return 0

    peer = start(Flight(v=SLOW), ARDUPILOT, brake_time=0.3)
    for within_s, message, options in [
        (0.5, "nominal command is stale", {"nominal": None}),
        (0, "nominal command is not finite", {"nominal": [0, math.nan, 0]}),
        (0, "nominal command is not finite", {"yaw_rate": math.inf}),
        (0.5, "the landmarks are in the frame 'cam0'", {"post": in_camera_frame}),
        (0, "the frame 'moon' is not known", {"frame_id": "moon"}),
        (0.5, "estimator frames are stale", {"post": not_finite}),
        (0.5, "estimator frames are stale", {"post": camera_stopped}),
        (1, "no fresh pose on /ap/pose/filtered", {"autopilot": False}),
        (0.5, "estimator frames are stale", {"post": lambda topic, fields: 14}),
    ]:
        good = {"nominal": SLOW, "frame_id": "map"}
        assert all(result.successful for result in peer.set(engaged=False) + peer.set(engaged=True))
        assert peer.fly(0.3, **good)[-1].v.any(), message
        heard = peer.heard["/diagnostics"]
        heard.clear()
        assert_stops(peer.fly(within_s + 0.7, **good | options), within_s, brake_s=0.3)
        assert peer.status_of("silent")[0] == ERROR
        assert any(message in each.status[0].message for each in heard)


def test_a_simulation_that_pauses_and_is_reset(start):
    flight = Flight(v=SLOW)
    peer = start(flight, MAVROS, brake_time=0.3)
    commands = len([step for step in peer.fly(0.5, SLOW) if step.command])
    time.sleep(0.7)  # longer than every time-out
    peer.listen()
    assert len(peer.heard[peer.command_topic]) == commands
    assert peer.step(SLOW).v.any()
    flight.t = 1.0
    assert_stops(peer.fly(1, SLOW), within_s=0, brake_s=0.3)
    peer.set(engaged=False), peer.set(engaged=True)
    assert peer.fly(0.2, SLOW)[-1].v.any()


def test_the_filter_is_switched_off_and_on_in_flight(start):
    peer = start(Flight(v=SLOW, tilt=TILT, yaw_rate=30), MAVROS, mode="soft", **UNLIMITED)
    assert np.linalg.norm(peer.fly(1, SLOW)[-1].v - SLOW) > 0.2
    assert peer.set(enabled=False)[0].successful
    for step in peer.fly(0.3, SLOW) + peer.fly(1, SLOW, post=lose_all):
        assert_allclose(step.v, SLOW, atol=1e-12)
    assert peer.status_of("bypass")[0] == WARN
    peer.fly(1, SLOW)
    assert peer.set(enabled=True)[0].successful
    assert np.linalg.norm(peer.step(SLOW).v - SLOW) > 0.2


def test_the_fence_stops_the_vehicle_inside_it(start):
    flight = Flight(v=(0, 3, 0))
    peer = start(flight, MAVROS, fence_radius=10, mode="nominal")
    steps = peer.fly(6, [0, 3, 0], follow=True)
    assert_stops(steps, within_s=3, brake_s=3)
    assert 5 < flight.p[1] < 10
    assert peer.status_of("fence radius reached")[1]["fence_position"] == "autopilot"


def test_motion_at_a_hold_is_opt_in(start):
    peer = start(Flight(v=(0, 0, 0)), MAVROS, threshold="fixed")
    assert not any(step.v.any() for step in peer.fly(1.5, [0, 0, 0], follow=True))
    assert peer.set(hold_motion=True)[0].successful
    assert max(np.linalg.norm(step.v) for step in peer.fly(1.5, [0, 0, 0], follow=True)) > 0.2


def test_a_mission_is_flown_in_the_map_frame(start, tmp_path):
    (tmp_path / "mission.csv").write_text("x,y,z\n4,0,30\n4,3,31\n")
    flight = Flight(v=(0, 0, 0), tilt=(5, 5))
    peer = start(flight, MAVROS, mission=str(tmp_path / "mission.csv"), mode="nominal")
    peer.fly(10, follow=True)
    assert_allclose(flight.p, [4, 3, 31], atol=0.3)


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_the_frame_stream_for_tango_fly(start, tmp_path, name):
    flight = Flight(v=SLOW, tilt=TILT)
    with open(tmp_path / "stream", "w") as stream:
        peer = start(flight, MAVROS, frame_stream=name, stdout=stream)
        steps = peer.fly(0.5, SLOW, yaw_rate=0.1)
    assert peer.node.count_publishers(peer.command_topic) == 0
    assert peer.interrupt() == 0
    lines = [json.loads(line) for line in (tmp_path / "stream").read_text().splitlines()]
    frames = [line for line in lines if "features" in line]
    for written, expected in zip(frames, [step.frames[0] for step in steps], strict=True):
        assert written["features"] == expected["features"]
        for key in "tpv":
            assert_allclose(written[key], expected[key], atol=1e-6)
        assert abs(np.dot(written["q"], expected["q"])) == pytest.approx(1)
    command = [line for line in lines if "v_nom" in line][-1]
    assert_allclose(command["v_nom"], flight.in_map(flight.t)[1].T @ SLOW, atol=1e-6)
    assert command["yaw_rate"] == 0.1


def fly_constrained(peer, numbers, seconds):
    steps = []
    for _ in range(round(seconds / STEP_S)):
        peer.publish(CONSTRAINTS, (NUMBERS, {"data": array.array("d", numbers)}))
        steps.append(peer.step(np.array([3.0, 1, 0])))
    return steps


def test_constraints_bind_in_the_planners_axes_until_they_expire(start):
    options = {"also": ({CONSTRAINTS: NUMBERS}, {}), "brake_time": 0.3, **UNLIMITED}
    peer = start(Flight(v=SLOW, tilt=TILT), MAVROS, mode="nominal", **options)
    assert_allclose(fly_constrained(peer, [-2, 0, 0, -1], 0.5)[-1].v, [0.5, 1, 0], atol=1e-6)
    assert_allclose(peer.fly(0.7, np.array([3.0, 1, 0]))[-1].v, [3, 1, 0], atol=1e-6)
    assert_stops(fly_constrained(peer, [1, 0, 0], 0.8), within_s=0, brake_s=0.3)
    peer.status_of("expected four numbers for each of up to 16 constraints, not 3")


def test_constraints_and_covariance_reach_the_frame_stream(start, tmp_path):
    def uncertain(topic, fields):
        if topic == ODOMETRY:
            fields["pose"]["covariance"] = np.diag([1.0, 2, 3, 4, 5, 6]).ravel()
            fields["twist"]["covariance"] = np.diag([1.0, 0, 0, 0, 0, 0]).ravel()
        return 0

    flight, stream = Flight(v=SLOW, tilt=TILT), tmp_path / "stream"
    peer = start(flight, MAVROS, frame_stream=str(stream), also=({CONSTRAINTS: NUMBERS}, {}))
    fly_constrained(peer, [-2, 0, 0, -1], 0.3)
    peer.fly(0.1, SLOW, post=uncertain)
    lines = [json.loads(line) for line in stream.read_text().splitlines()]
    (constraint,) = [line for line in lines if "v_nom" in line][-1]["constraints"]
    assert_allclose(constraint["a"], flight.in_map(flight.t)[1].T @ [-2, 0, 0], atol=1e-6)
    assert constraint["b"] == -1
    frame = [line for line in lines if "features" in line][-1]
    assert_allclose(frame["pose_covariance"], np.diag([4, 5, 6, 1, 2, 3])[np.triu_indices(6)])
    ahead = rotation_of(frame["q"])[:, 0]
    along = np.outer(ahead, ahead)[np.triu_indices(3)]
    assert_allclose(frame["velocity_covariance"], along, atol=1e-5)


def test_real_time_and_a_signal_that_brakes_first(connect, program):
    flight = Flight(t=time.time(), v=SLOW)
    parameters = {"mode": "soft", "max_age": 30, "nominal_timeout": 30, "brake_time": 0.3}
    twist = "geometry_msgs/msg/TwistStamped"
    publishes = {ODOMETRY: flight.odomimu(0)[0], LANDMARKS: flight.points_slam(0)[0]}
    command = node_command(program, parameters)
    peer = connect(
        Peer({"tango_vio": command}, publishes | {"/cmd_vel_nom": twist}, {"/cmd_vel": twist})
    )
    peer.publish("/cmd_vel_nom", twist_stamped(0, "", SLOW))
    for t in time.time() + STEP_S * np.arange(-12, 0):
        peer.publish(ODOMETRY, flight.odomimu(t))
        peer.publish(LANDMARKS, flight.points_slam(t))
    commands = peer.heard["/cmd_vel"]
    peer.wait(lambda: len(commands) > 20 and np.linalg.norm(linear(commands[-1]) - SLOW) > 0.2)
    stamps = [c.header.stamp.sec + c.header.stamp.nanosec / 1e9 for c in commands]
    assert np.median(np.diff(stamps)) == pytest.approx(STEP_S, rel=0.5)

    sockets = {link.readlink().name for link in Path(f"/proc/{peer.process.pid}/fd").iterdir()}
    tables = [Path(f"/proc/{peer.process.pid}/net/{kind}") for kind in ("udp", "udp6", "tcp")]
    rows = [row.split() for t in tables if t.exists() for row in t.read_text().splitlines()[1:]]
    bound = {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in sockets}
    assert bound == {"0100007F"}, "the tests stay on loopback"

    assert peer.interrupt() == 0
    assert not linear(commands[-1]).any()


def test_the_parameter_services(start):
    peer = start(Flight(), MAVROS, fence_radius=50, **UNLIMITED)
    names = peer.call(srv.ListParameters, "list_parameters").result.names
    assert len(names) == len(set(names)) and {"gamma", "jump_distance", "mission"} <= set(names)
    asked = ["mode", "fence_radius", "window", "hold_motion", "nominal_topic", "nothing"]
    values = peer.call(srv.GetParameters, "get_parameters", names=asked).values
    got = [rclpy.parameter.parameter_value_to_python(value) for value in values]
    assert got == ["guard", 50.0, 11, False, "cmd_vel_nom", None]
    types = peer.call(srv.GetParameterTypes, "get_parameter_types", names=asked).types
    assert list(types) == [value.type for value in values]
    mode, _, window, *_ = peer.call(
        srv.DescribeParameters, "describe_parameters", names=asked
    ).descriptors
    assert "guard" in mode.additional_constraints and window.read_only and not mode.read_only

    results = peer.set(max_speed=-1.0, gamma=math.nan, mode="wild", window=12, enabled=1, gama=1.0)
    reasons = ["from 0.01", "nan", "one of", "only at start", "true or false", "no parameter gama"]
    for result, reason in zip(results, reasons, strict=True):
        assert not result.successful and reason in result.reason
    clash = {"max_speed": 2.0, "fence_floor": 200.0}
    changes = [Parameter(key, value=value).to_parameter_msg() for key, value in clash.items()]
    answer = peer.call(srv.SetParametersAtomically, "set_parameters_atomically", parameters=changes)
    assert not answer.result.successful and "not above its floor" in answer.result.reason
    assert np.linalg.norm(peer.fly(0.2, [4, 0, 0])[-1].v) > 3
    assert peer.set(max_speed=2)[0].successful
    assert np.linalg.norm(peer.step([4, 0, 0]).v) == pytest.approx(2)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"fence_raduis": 30}, "there is no parameter fence_raduis"),
        ({"window": 1}, "parameter window: expected a whole number from 2"),
        ({"output_frame": "ned"}, "expected one of body|level|map"),
        ({"mission": "/nowhere.csv"}, "/nowhere.csv"),
        ({"command_topic": "no spaces"}, "topic 'no spaces'"),
    ],
)
def test_a_bad_parameter_is_named_at_start(program, parameters, message):
    command = node_command(program, parameters, MAVROS)
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    assert done.returncode == 1 and message in done.stderr


@pytest.mark.parametrize("node", ["/**", "tango_vio", "/**/tango_vio", "/*"])
def test_a_flag_overrides_a_file(program, tmp_path, node):
    file = tmp_path / "own.yaml"
    file.write_text(f"{node}:\n  ros__parameters:\n    fence_floor: 500\n    fence_ceiling: 20\n")
    command = node_command(program, {"fence_floor": 30.5}, file)
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    assert "ceiling, 20 m, is not above its floor, 30.5 m" in done.stderr
