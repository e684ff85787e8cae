"""A wrong estimate is stopped within 5 m of the path and 2 m below it; a sound one flies on."""

import math

import numpy as np
import pytest
from faulty_estimator import FaultyEstimator
from stand_in import attitude
from vehicles import ArduCopter, Px4, turned

BOTH = pytest.mark.parametrize("make", [ArduCopter, Px4])
WITHOUT_GPS = {
    ArduCopter: {"EK3_SRC1_POSXY": 6, "EK3_SRC1_VELXY": 6, "EK3_SRC1_VELZ": 6, "EK3_SRC1_YAW": 6},
    Px4: {"EKF2_EV_CTRL": 15},
}


def eastward(folder):
    (folder / "east.csv").write_text("x,y,z\n200,0,30\n")
    return "--nominal", folder / "east.csv"


def astray(flight):
    """To one side of a path that leads east from the mark, and below it."""
    offsets = np.array(flight.track) - flight.track[0]
    return np.abs(offsets[:, 1]).max(), -offsets[:, 2].min()


@BOTH
@pytest.mark.parametrize(
    ("drift", "why"),
    [
        ((0, 1, 0), "estimate drifts from autopilot's"),
        ((0, 0, 0.5), "height differs from autopilot's"),
    ],
)
def test_a_drift(airborne, tmp_path, make, drift, why):
    flight = airborne(make(), *eastward(tmp_path))
    flight.cruise()
    flight.estimator.drift = np.array(drift, float)
    flight.run(10)
    aside, below = astray(flight)
    assert aside < 5
    assert below < 2
    flight.stays_stopped(why, 6)


def test_a_pose_that_freezes_while_its_time_runs(airborne, tmp_path):
    flight = airborne(ArduCopter(), *eastward(tmp_path))
    flight.cruise()
    flight.estimator.frozen = True
    flight.run(6)
    assert flight.furthest() < 7  # along the path, of which braking takes 3 m
    assert flight.state() == "silent: estimate drifts from autopilot's"


@BOTH
def test_an_imu_mounted_backward(airborne, tmp_path, make):
    estimator = FaultyEstimator()
    estimator.mounting = attitude(180)
    flight = airborne(make(), *eastward(tmp_path), estimator=estimator)
    flight.hand_over(7)
    assert flight.furthest() < 5
    assert flight.state().endswith("check the mounting")
    assert "mounting confirmed" not in flight.said()


def test_the_pilots_first_motion_shows_the_mounting_before_any_handover(airborne):
    estimator = FaultyEstimator()
    estimator.mounting = attitude(90)
    flight = airborne(ArduCopter(), estimator=estimator)
    flight.vehicle.pilot_flies = np.array([1.0, 0, 0])
    flight.run(10)
    flight.vehicle.pilot_flies = np.zeros(3)
    flight.run(8)
    assert flight.state() == "standby: course differs: check the mounting"
    flight.hand_over(4)
    assert flight.furthest() < 0.1


def test_an_imu_that_is_pitched_under_a_command_in_body_axes(airborne):
    estimator = FaultyEstimator()
    estimator.mounting = attitude(0, 20)
    flight = airborne(ArduCopter(), estimator=estimator)
    flight.hand_over(5)
    assert flight.furthest() < 0.1
    assert flight.state() == "silent: tilt differs: check the mounting"


def test_a_heading_that_drifts_in_a_hover(airborne):
    flight = airborne(ArduCopter(), estimator=FaultyEstimator(v_nom=(0, 0, 0)))
    flight.cruise(1)
    flight.estimator.yaw_drift = math.radians(10)
    flight.run(6)
    assert flight.state() == "silent: turn differs from autopilot's"


@pytest.mark.parametrize(
    ("pause_s", "gives_velocity", "flags"), [(2, False, ()), (6, True, ("--resume",))]
)
@pytest.mark.parametrize("restarts", [True, False])
def test_a_gap_is_bridged_by_the_autopilots_displacement(
    airborne, tmp_path, pause_s, gives_velocity, flags, restarts
):
    flight = airborne(ArduCopter(), *eastward(tmp_path), *flags)
    flight.estimator.gives_velocity = gives_velocity
    flight.cruise(3)
    flight.estimator.running = False
    flight.run(pause_s)
    flight.estimator.origin[2] -= 30 * restarts
    flight.estimator.running = True
    flight.run(4)
    assert flight.state() == ("silent: the estimate jumped" if restarts else "filtering")
    assert abs(flight.vehicle.p[2] - 30) < 1


def test_a_backlog_counts_as_age(airborne, tmp_path):
    flight = airborne(ArduCopter(), *eastward(tmp_path), "--ignore-witness")
    flight.cruise()
    flight.estimator.clock_rate = 0.5
    flight.run(5)
    assert flight.furthest() < 7
    assert flight.state() == "silent: estimator fell behind the clock"


def test_a_step_of_the_autopilots_position_does_not_move_the_fence(airborne):
    flight = airborne(ArduCopter(), "--fence-radius", 30, "--stream-axes", "level")
    flight.cruise(4)
    flight.vehicle.origin_shift[0] = -25
    flight.run(5)
    assert flight.vehicle.p[0] < 15
    flight.stays_stopped("autopilot's position jumped", 2)


def test_a_frozen_position_of_the_autopilots(airborne):
    flight = airborne(ArduCopter(), "--stream-axes", "level")
    flight.cruise(4)
    flight.vehicle.frozen_at = 1.01 * flight.vehicle.p
    flight.run(5)
    assert flight.state() == "silent: autopilot's position is frozen"


def test_the_estimators_health(airborne):
    flight = airborne(Px4(), "--odometry", "--stream-axes", "level")
    flight.cruise(1)
    assert flight.messages("ODOMETRY")[-1].quality == 100
    flight.estimator.extra = {"health": "degraded"}
    flight.run(0.5)
    assert flight.messages("ODOMETRY")[-1].quality == 50
    assert "the estimator says it is degraded" in flight.said()

    flight.estimator.extra = {"health": "lost"}
    flight.run(0.2)
    since = len(flight.heard)
    flight.run(1)
    assert not flight.messages("ODOMETRY", since)
    flight.estimator.extra = {}
    flight.run(3)
    flight.stays_stopped("the estimator says it is lost", 2)


@pytest.mark.parametrize(
    ("make", "fault", "value", "why"),
    [
        (Px4, "drift", (0, 0, 0.5), "height differs from autopilot's"),
        (ArduCopter, "drift_gain", (0, 2, 0), "autopilot's IMU denies the motion"),
        (Px4, "yaw_drift", 0.3, "turn differs from autopilot's"),
        (ArduCopter, "drift", (0, 0, 0), None),
    ],
)
def test_without_gps_only_the_autopilots_own_sensors_are_witnesses(
    airborne, tmp_path, make, fault, value, why
):
    vehicle, estimator = make(**WITHOUT_GPS[make]), FaultyEstimator()
    estimator.heading, estimator.origin = 0.0, np.zeros(3)
    advance = vehicle.advance

    def follow_the_estimate():
        advance()
        v = turned(vehicle.v + estimator.drift, 0)
        vehicle.navigates_on = (estimator.place(vehicle.p), v, vehicle.yaw + estimator.yaw_error)

    vehicle.advance, vehicle.compass_error = follow_the_estimate, 0
    flight = airborne(vehicle, "--odometry", *eastward(tmp_path), estimator=estimator)
    flight.cruise()
    assert "on odometry: a level drift can go unseen" in flight.said()
    setattr(estimator, fault, np.array(value, float) if isinstance(value, tuple) else value)
    flight.run(6)
    since = len(flight.heard)
    flight.run(2)
    assert flight.state() == (f"silent: {why}" if why else "filtering")
    assert bool(flight.messages("ODOMETRY", since)) == (why is None)
    aside, below = astray(flight)
    assert aside < 5
    assert below < 2


@BOTH
def test_a_healthy_mission_is_flown_to_its_end(airborne, tmp_path, make):
    (tmp_path / "round.csv").write_text("x,y,z\n25,0,30\n25,20,36\n0,0,30\n")
    estimator = FaultyEstimator()
    estimator.keyframe_s = 0.2
    flight = airborne(make(), "--nominal", tmp_path / "round.csv", estimator=estimator)
    flight.hand_over(40)
    assert flight.state() == "filtering"
    assert {"mounting confirmed", "mission finished, holding"} <= set(flight.said())
    assert math.dist(flight.vehicle.p, (0, 0, 30)) < 1.5
