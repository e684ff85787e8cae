"""Only a person ends a stop, and nothing is commanded that nobody asked for."""

import json
import math
import os

import numpy as np
import pytest
from faulty_estimator import FaultyEstimator
from stand_in import OFFBOARD, is_zero, mavlink, velocity
from vehicles import IN_AIR, TICK_S, ArduCopter, Px4

BOTH = pytest.mark.parametrize("make", [ArduCopter, Px4])
LEVEL = ("--stream-axes", "level")


def jump(flight):
    flight.cruise(2)
    flight.estimator.origin[0] += 10
    flight.run(4.5)


@pytest.mark.parametrize(("fallback", "has_current_mode"), [(5, True), (0, True), (0, False)])
def test_px4s_failsafe_is_not_taken_for_the_pilot(airborne, fallback, has_current_mode):
    vehicle = Px4(COM_OBL_RC_ACT=fallback)
    vehicle.has_current_mode = has_current_mode
    flight = airborne(vehicle, *LEVEL, "--resume")
    jump(flight)
    flight.stays_stopped("the estimate jumped")
    assert vehicle.mode != vehicle.selected == OFFBOARD
    flight.hand_back_and_over(4)
    assert flight.speed() > 2.5


@pytest.mark.parametrize("lost_s", [0.2, 0.7])
def test_without_current_mode_lost_setpoints_show_as_unanswered_polls(airborne, lost_s):
    vehicle = Px4()
    vehicle.has_current_mode = False
    flight = airborne(vehicle, *LEVEL)
    flight.cruise(2.6)
    flight.uplink = False
    flight.run(lost_s)
    flight.uplink = True
    flight.run(3)
    assert flight.state() == ("silent: the link was lost" if lost_s > 0.5 else "filtering")


@BOTH
@pytest.mark.parametrize("flags", [(), ("--resume",)])
def test_a_stop_outlasts_a_restart(airborne, make, flags):
    flight = airborne(make(), *LEVEL)
    jump(flight)
    flight.restart(*flags)
    flight.stays_stopped("the estimate jumped", 2)
    flight.hand_back_and_over(4)
    assert flight.speed() > 2.5


@BOTH
@pytest.mark.parametrize("resume", [False, True])
def test_a_crash_in_flight_is_a_stop_too(airborne, make, resume):
    flight = airborne(make(), *LEVEL)
    flight.cruise(2)
    flight.restart(*["--resume"] * resume)
    flight.run(3)
    assert (flight.speed() > 2) == resume
    assert flight.state() == ("filtering" if resume else "silent: restarted: hand over again")


def test_px4s_own_failsafe_tells_of_a_stop_if_the_record_is_lost(airborne, tmp_path):
    flight = airborne(Px4(), *LEVEL)
    jump(flight)
    flight.folder = tmp_path / "elsewhere"
    flight.folder.mkdir()
    flight.kill()
    flight.launch(flight.flags)
    flight.connect()
    flight.stays_stopped("autopilot entered a failsafe", 2)


def test_the_record_of_an_earlier_flight_is_void(airborne):
    flight = airborne(ArduCopter(), *LEVEL)
    jump(flight)
    flight.until_recorded()
    flight.vehicle.t = 20.007
    flight.vehicle.past.clear()
    flight.restart()
    assert flight.state() == "filtering"


def test_a_start_in_guided_can_be_refused(airborne):
    vehicle = ArduCopter()
    vehicle.select(vehicle.OURS)
    flight = airborne(vehicle, *LEVEL, "--require-handover")
    flight.stays_stopped("restarted: hand over again", 1)
    flight.hand_back_and_over(1)
    assert flight.state() == "filtering"


def test_a_failsafe_too_short_for_a_heartbeat(airborne):
    flight = airborne(Px4(), *LEVEL)
    flight.cruise(2.6)
    flight.uplink = False
    flight.until(lambda: flight.vehicle.mode != OFFBOARD)
    flight.uplink = True
    flight.run(4.5)
    flight.stays_stopped("autopilot entered a failsafe", 2)


@pytest.mark.parametrize(("make", "cut_s"), [(ArduCopter, 20), (Px4, 20), (Px4, 0.8)])
@pytest.mark.parametrize("resume", [False, True])
def test_a_link_that_comes_back(airborne, make, cut_s, resume):
    flight = airborne(make(), *LEVEL, *["--resume"] * resume)
    flight.cruise(3)
    flight.uplink = flight.downlink = False
    flight.run(cut_s)
    flight.uplink = flight.downlink = True
    flight.run(6)
    assert (flight.speed() > 2) == resume
    assert resume or flight.furthest() < 6
    assert resume or flight.state().endswith(("the link was lost", "entered a failsafe"))


@BOTH
@pytest.mark.parametrize("told", [False, True])
def test_nothing_is_commanded_unless_it_is_known_to_be_in_the_air(airborne, make, told):
    vehicle = make(height=0.0)
    vehicle.tells_landed_state = told
    heard_as = vehicle.out.extended_sys_state_encode
    vehicle.out.extended_sys_state_encode = lambda *_: heard_as(
        0, mavlink.MAV_LANDED_STATE_UNDEFINED
    )
    flight = airborne(vehicle, estimator=FaultyEstimator(v_nom=(0, 0, 1)))
    flight.hand_over(3)
    assert flight.state() == "standby: not known to be in the air"
    assert vehicle.landed != IN_AIR
    assert all(map(is_zero, flight.setpoints())) if vehicle.px4 else not flight.setpoints()


@BOTH
def test_sticks_must_be_centred_first(airborne, make):
    flight = airborne(make(), "--nominal", "pilot")
    flight.vehicle.select(make.OURS)
    flight.vehicle.sticks[2] = 1000
    flight.vehicle.ticks = 19  # so that the sticks are heard no later than the mode
    flight.mark()
    flight.run(6)
    assert flight.state() == "waiting: centre the sticks"
    assert flight.furthest() < 1
    flight.vehicle.sticks[2] = 1500
    flight.run(0.5)
    flight.vehicle.sticks[2] = 2000
    flight.run(3)
    assert flight.vehicle.v[2] > 0.8


@pytest.mark.parametrize("ends_input", [False, True])
def test_px4_is_held_rather_than_left_to_a_low_throttle(airborne, ends_input):
    flight = airborne(Px4(COM_OBL_RC_ACT=0), *LEVEL)
    flight.cruise(2)
    flight.vehicle.sticks[2] = 1000
    if ends_input:
        flight.end_input()
    else:
        flight.estimator.origin[0] += 10
    flight.run(4)
    flight.mark()
    flight.run(20)
    assert flight.state().startswith("holding")
    assert flight.furthest() < 1.5


def test_pass_through_turns_by_the_autopilots_heading(airborne):
    estimator = FaultyEstimator(v_nom=(2, 0, 0))
    flight = airborne(ArduCopter(), "--pass-through", "--stream-axes", "world", estimator=estimator)
    flight.cruise(4)
    before = flight.vehicle.v
    estimator.running, estimator.extra = False, {"yaw_rate": 0.4}
    flight.run(8)
    assert flight.state() == "passing: estimator frames are stale"
    assert flight.vehicle.yaw > 3
    assert math.dist(flight.vehicle.v, before) < 0.3


@pytest.mark.parametrize("mode", ["nominal", "hard", "soft", "guard"])
def test_a_step_of_the_command_is_ramped(airborne, mode):
    flight = airborne(Px4(), *LEVEL, mode=mode, estimator=FaultyEstimator(v_nom=(0, 0, 0)))
    flight.cruise(1)
    flight.estimator.v_nom = (8, 0, 0)
    flight.run(5)
    sent = np.array([velocity(setpoint) for setpoint in flight.setpoints()])
    assert np.linalg.norm(np.diff(sent[:, :2], axis=0), axis=1).max() <= 2.51 * TICK_S
    assert np.linalg.norm(sent, axis=1).max() > 7


def test_a_yaw_rate_on_a_line_of_its_own(airborne):
    flight = airborne(ArduCopter(), *LEVEL, estimator=FaultyEstimator(v_nom=(1, 0, 0)))
    flight.cruise(1)
    for _ in range(8):
        flight.write_line('{"yaw_rate": 0.5}')
        flight.run(0.2)
    assert flight.vehicle.yaw_rate == pytest.approx(0.5, abs=0.01)
    assert flight.setpoints()[-1].vx == pytest.approx(1, abs=0.01)
    flight.run(2)
    assert flight.setpoints()[-1].yaw_rate == 0


def test_the_pace_goes_down_a_pipe_and_poses_keep_sparse_keyframes_fresh(airborne, tmp_path):
    os.mkfifo(tmp_path / "pace")
    estimator = FaultyEstimator(v_nom=(1, 0, 0))
    flags = ("--pace-out", tmp_path / "pace", "--max-interval", 1, "--max-age", 0.25, "--odometry")
    flight = airborne(ArduCopter(), *LEVEL, *flags, mode="guard", estimator=estimator)
    flight.hand_over()
    with (tmp_path / "pace").open("rb", buffering=0) as pipe:
        os.set_blocking(pipe.fileno(), False)
        for _ in range(24):
            flight.run(0.5)
            for line in (pipe.read() or b"").splitlines():
                estimator.keyframe_s = json.loads(line)["pace"]
    since = len(flight.heard)
    flight.run(1)
    assert estimator.keyframe_s > 0.1
    assert flight.state() == "filtering"
    assert flight.speed() == pytest.approx(1, abs=0.15)
    assert len(flight.messages("ODOMETRY", since)) >= 18
    flight.await_that(lambda: float(flight.log()[-1]["spacing"] or 0) > 0.1)
    assert float(flight.log()[-1]["pace"]) == pytest.approx(estimator.keyframe_s, rel=0.3)


def test_the_pilot_is_told_when_the_scene_is_out_of_range(airborne):
    flight = airborne(ArduCopter(), *LEVEL, "--gate-range", 20, mode="guard")
    flight.cruise(2)
    assert flight.said().count("scene beyond the range gate: fly lower") == 1


def test_the_pilot_is_told_when_motion_is_needed_but_forbidden(airborne):
    flight = airborne(ArduCopter(), mode="guard", estimator=FaultyEstimator(v_nom=(0, 0, 0)))
    flight.cruise(4)
    assert flight.said().count("features running out: move sideways") == 1
    assert all(map(is_zero, flight.setpoints()))
