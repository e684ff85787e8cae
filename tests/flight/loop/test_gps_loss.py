"""GPS goes and returns. The estimator's world is 47 m and 70 degrees from the autopilot's."""

import math

import numpy as np
import pytest
from faulty_estimator import FaultyEstimator
from gps_vehicles import SET_EKF_SOURCE_SET, GpsArduCopter, GpsPx4
from stand_in import mavlink
from vehicles import ArduCopter, Px4

BOTH = pytest.mark.parametrize("make", [GpsArduCopter, GpsPx4])
FLAGS = ("--odometry", "--switch-source", "--fence-radius", 2000)


def own_mission(airborne, vehicle, seconds, *flags):
    flight = airborne(vehicle, *FLAGS, *flags, estimator=FaultyEstimator(v_nom=(0, 0, 0)))
    vehicle.select(vehicle.MISSION)
    flight.run(seconds)
    return flight


def switches(flight):
    return [m.param1 for m in flight.messages("COMMAND_LONG") if m.command == SET_EKF_SOURCE_SET]


def odometry_error(flight):
    sent = flight.messages("ODOMETRY")[-1]
    return math.dist((sent.y, sent.x, -sent.z), flight.vehicle.p)


def heading_deg(sent):
    w, x, y, z = sent.q
    return 90 - math.degrees(math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)))


@BOTH
def test_its_own_mission_flies_on_without_gps_and_takes_it_back(airborne, make):
    vehicle = make()
    vehicle.goal = np.array([330.0, 0, 30])
    flight = own_mission(airborne, vehicle, 20)
    since = len(flight.heard)
    before = flight.messages("ODOMETRY")[-1]
    assert "odometry aligned by GPS" in flight.said()
    assert before.frame_id == (1 if vehicle.px4 else 20)
    assert heading_deg(before) == pytest.approx(0, abs=0.3)  # the compass is 4 degrees out

    vehicle.fix = False
    flight.run(33)
    after = flight.messages("ODOMETRY")[-1]
    assert math.dist(vehicle.p, vehicle.goal) < 2
    assert after.pose_covariance[0] > 1.5 * before.pose_covariance[0]
    assert after.reset_counter == before.reset_counter

    vehicle.fix = True
    flight.mark()
    flight.run(15)
    assert flight.furthest() < 2
    assert not flight.setpoints(since)
    assert switches(flight) == ([] if vehicle.px4 else [2, 1])
    assert ("switched the source to odometry" in flight.said()) != vehicle.px4


@BOTH
def test_our_mission_gains_north_from_gps_and_is_not_stopped_by_a_reset(airborne, tmp_path, make):
    (tmp_path / "east.csv").write_text("x,y,z\n100,0,30\n")
    flags = ("--nominal", tmp_path / "east.csv")
    flight = airborne(make(), *FLAGS, *flags)
    flight.cruise(20)
    flight.vehicle.fix = False
    flight.run(36)
    assert "mission finished, holding" in flight.said()
    assert math.dist(flight.vehicle.p, (100, 0, 30)) < 1.5  # by the compass, 7 m

    flight.vehicle.gps_error[1], flight.vehicle.fix = 2.5, True
    flight.mark()
    flight.run(20)
    assert flight.state() == "filtering"
    assert max(math.dist(a, b) for a, b in zip(flight.track, flight.track[20:], strict=False)) < 0.5


@BOTH
def test_gps_that_contradicts_us_withholds_the_odometry_and_does_not_drag_it(airborne, make):
    flight = own_mission(airborne, make(), 15)
    flight.estimator.drift = np.array([0, 1.0, 0])
    flight.run(6)
    since = len(flight.heard)
    assert "no odometry: estimate drifts from autopilot's" in flight.said()
    assert flight.messages("ODOMETRY")[-1].x > 2
    flight.estimator.mend()
    flight.run(15)
    flight.vehicle.fix = False
    flight.run(3)
    assert not flight.messages("ODOMETRY", since)
    assert not switches(flight)


@BOTH
def test_a_height_that_follows_our_rate_of_climb_excuses_nothing(airborne, make):
    flight = own_mission(airborne, make(), 15)
    flight.vehicle.fix = False
    flight.run(3)
    flight.vehicle.follows_our_height = True
    flight.estimator.drift = np.array([0, 0, 0.5])
    flight.run(4)
    assert "no odometry: height differs from autopilot's" in flight.said()


def test_no_switch_before_north_is_known_or_to_a_degraded_estimate(airborne):
    vehicle = GpsArduCopter()
    vehicle.cruise_mps = 0
    flight = own_mission(airborne, vehicle, 8)
    vehicle.fix = False
    flight.run(3)
    assert "no GPS, and odometry cannot take over" in flight.said()
    assert odometry_error(flight) < 1

    vehicle.fix, vehicle.cruise_mps = True, 8
    flight.run(20)
    flight.estimator.extra, vehicle.fix = {"health": "degraded"}, False
    flight.run(3)
    assert not switches(flight)
    flight.estimator.extra = {}
    flight.run(0.5)
    assert switches(flight) == [2]


def test_gps_that_flickers_is_switched_from_once(airborne):
    flight = own_mission(airborne, GpsArduCopter(), 15)
    for lost_s in (2, 0.4, 2, 0.4):
        flight.vehicle.fix = False
        flight.run(lost_s)
        flight.vehicle.fix = True
        flight.run(4)
    assert switches(flight) == [2]


def test_a_switch_that_is_not_answered_is_repeated_and_told(airborne):
    vehicle = GpsArduCopter()
    vehicle.obeys = False
    flight = own_mission(airborne, vehicle, 15)
    vehicle.fix = False
    flight.run(4)
    assert len(switches(flight)) > 3
    assert "the autopilot does not change source" in flight.said()
    assert "switched the source to odometry" not in flight.said()


def test_gps_that_the_autopilot_distrusts_is_no_witness(airborne):
    flight = own_mission(airborne, GpsPx4(), 15)
    vehicle = flight.vehicle
    vehicle.on_gps, vehicle.gps_error = lambda: False, np.array([0, 30.0, 0])
    vehicle.replies.append(
        vehicle.out.estimator_status_encode(0, mavlink.ESTIMATOR_GPS_GLITCH, *[0] * 8)
    )
    flight.run(5)
    assert "GPS is lost" in flight.said()
    assert odometry_error(flight) < 1.5


@pytest.mark.parametrize(
    ("vehicle", "aligned"),
    [
        (lambda: Px4(EKF2_EV_CTRL=5), True),
        (lambda: Px4(EKF2_EV_CTRL=15, EKF2_GPS_CTRL=0), False),
        (lambda: ArduCopter(EK3_SRC1_POSXY=6, EK3_SRC1_VELXY=6), True),
        (lambda: ArduCopter(EK3_SRC1_POSXY=6, EK3_SRC1_VELXY=6, EK3_SRC1_YAW=6), False),
    ],
)
def test_without_gps_the_compass_aligns_it_if_the_autopilot_steers_by_that(
    airborne, vehicle, aligned
):
    flight = airborne(vehicle(), "--odometry")
    first = flight.messages("ODOMETRY")[0]
    assert heading_deg(first) == pytest.approx(2 if aligned else 70, abs=0.1)
    assert (odometry_error(flight) < 1.5) == aligned
    flight.vehicle.compass_error += 0.1
    flight.run(3)
    assert heading_deg(flight.messages("ODOMETRY")[-1]) == pytest.approx(heading_deg(first))


@pytest.mark.parametrize("drift_mps", [0, 1])
def test_a_watched_flight_says_that_it_would_have_stopped(airborne, tango, drift_mps):
    flight = airborne(ArduCopter(), "--monitor-only", estimator=FaultyEstimator(v_nom=None))
    flight.vehicle.pilot_flies = np.array([3.0, 0, 0])
    flight.run(10)
    flight.estimator.drift = np.array([0, drift_mps, 0.0])
    flight.run(8)
    flight.end_input()
    summary = flight.exits()
    marked = [row for row in flight.log() if row["would_stop"]]
    assert summary["stops"] == 0
    assert bool(summary["would_have_stopped"]) == bool(marked) == bool(drift_mps)
    assert (max(float(row["mismatch"]) for row in flight.log()) >= 1) == bool(drift_mps)
    if drift_mps:
        assert summary["would_have_stopped_for"] == marked[0]["would_stop"] == "wrong_displacement"
        assert 13 < summary["would_have_stopped_at_s"] < 17
        assert "would stop: estimate drifts from autopilot's" in flight.said()
        assert max(float(row["mismatch_level"] or 0) for row in flight.log()) > 2
        tango("report", flight.folder)
        assert "would have stopped the vehicle at" in (flight.folder / "report.html").read_text()
