"""The pilot's sticks and missions."""

import math

import pytest
from stand_in import LOITER, SETPOINT, Autopilot, Estimator, attitude, is_zero, velocity

CENTRED = [1500] * 4


def creeping(**changes):
    """Far too slow for its height, so that every filter wants more."""
    return Estimator(**{"v_world": (0.2, 0, 0), "v_nom": None} | changes)


def push(flight, sticks):
    """Nothing is flown until the sticks have been centred."""
    flight.says("filtering")
    flight.autopilot.sticks = sticks


@pytest.mark.parametrize(("px4", "forward_us"), [(False, 1000), (True, 2000)])
def test_sticks_are_level_whatever_the_estimators_attitude(fly, px4, forward_us):
    flight = fly(
        *("--nominal", "pilot"),
        autopilot=Autopilot(px4=px4, sticks=CENTRED),
        estimator=creeping(q=attitude(90, 20, 10)),
    )
    push(flight, [1520, forward_us, 2000, 2000])
    assert flight.commands((3, 0, -1)).yaw_rate == pytest.approx(math.pi / 4)


def test_channel_map_reversal_and_scaling(fly):
    flight = fly(
        *("--nominal", "pilot", "--sticks", "3,-5,1,2"),
        *("--stick-speed", 8, "--stick-dead-zone", 0.2),
        autopilot=Autopilot(sticks=[1500] * 5),
    )
    push(flight, [1500, 1500, 1500, 1000, 1200])
    flight.commands((0, 4, 0))


@pytest.mark.parametrize("loss", [{"radio_ok": False}, {"sticks": None}, {"sticks": [900] * 4}])
def test_loss_of_the_radio(fly, loss):
    sticks = {"sticks": [2000, 1500, 1500, 1500]}
    timeout_s = 0.5 if loss == {"sticks": None} else 5
    flight = fly(
        "--nominal",
        "pilot",
        "--nominal-timeout",
        timeout_s,
        "--resume",
        autopilot=Autopilot(sticks=CENTRED),
    )
    push(flight, **sticks)
    flight.commands((0, 3, 0))
    flight.autopilot = Autopilot(**sticks | loss)
    flight.stops("no sticks: the radio is lost")


def test_hard_keeps_still_at_centred_sticks_and_caps_its_correction(fly):
    flight = fly(
        "--nominal", "pilot", mode="hard", autopilot=Autopilot(sticks=CENTRED), estimator=creeping()
    )
    flight.next("NAMED_VALUE_FLOAT", lambda v: v.name == "TANGO_STAT" and v.value == 3)
    assert all(map(is_zero, flight.setpoints()))

    flight.autopilot.sticks = [1500, 1405, 1500, 1500]
    flight.next(SETPOINT, lambda s: abs(math.dist(velocity(s), (0.3, 0, 0)) - 1) < 1e-4)
    assert all(math.dist(velocity(s), (0.3, 0, 0)) < 1.001 for s in flight.setpoints())


def test_motion_at_centred_sticks_is_opt_in(fly):
    flags = ("--nominal", "pilot", "--hold-motion", "true")
    fly(*flags, mode="hard", autopilot=Autopilot(sticks=CENTRED), estimator=creeping()).moves()


def test_the_bypass_needs_no_frames(fly):
    sticks = [1500, 1500, 1500, 1500, 1000, 1000]
    flight = fly("--bypass-channel", 6, mode="hard", autopilot=Autopilot(sticks=sticks))
    flight.end_input()
    flight.says("waiting: end of input")
    assert not flight.setpoints()
    sticks[5] = 2000
    flight.says("bypass")
    sticks[0] = 2000
    flight.commands((0, 3, 0))
    sticks[5] = 1000
    flight.stops("end of input")


@pytest.fixture
def northward(tmp_path):
    mission = tmp_path / "north.csv"
    mission.write_text("x,y,z\n10,100,30\n")
    return mission


def heads(flight, bearing_deg):
    """Level, and so many degrees to the right of the nose."""
    forward, right, down = velocity(flight.next(SETPOINT, lambda s: math.hypot(s.vx, s.vy) > 0.1))
    assert math.degrees(math.atan2(right, forward)) == pytest.approx(bearing_deg, abs=1)
    assert down == pytest.approx(0, abs=0.01)


def test_a_mission_waits_for_its_tie_and_is_tied_anew_after_a_jump(fly, northward):
    # The nose points east. The estimator has another origin, and thinks it points north.
    flight = fly(
        *("--nominal", northward),
        autopilot=Autopilot(position_ned=(20, 10, -30), heading_deg=None),
        estimator=Estimator(start=(-7, 3, 2), q=attitude(90, 10, 5), v_nom=None),
    )
    flight.says("waiting: no heading to tie the mission")
    assert not flight.setpoints()
    flight.autopilot.heading_deg = 90
    heads(flight, -90)

    flight.estimator = Estimator(start=(50, 50, 50), q=attitude(-30), v_nom=None)
    flight.stops("the estimate jumped")
    flight.autopilot.mode = LOITER
    flight.says("ready for GUIDED")
    flight.autopilot.mode = None
    heads(flight, -90)


def test_a_tie_given_by_hand_is_void_after_a_jump(fly, northward):
    # The mission's north is the estimator's -x, and the vehicle is at its (10, 0, 30).
    flight = fly(
        *("--nominal", northward, "--tie", "5,0,-28,90"),
        autopilot=Autopilot(heading_deg=None),
        estimator=Estimator(start=(5, 10, 2), q=attitude(135), v_nom=None),
    )
    heads(flight, -45)
    flight.estimator.extra = {"resets": 1}
    flight.autopilot.mode = LOITER
    flight.says("standby: a jump voided the mission's tie")


def test_a_ground_stations_mission_is_tied_by_latitude_and_longitude(fly, tmp_path):
    mission = tmp_path / "west.waypoints"
    rows = ["0 1 0 16 0 0 0 0 47 8 500 1", "1 0 3 16 0 0 0 0 47.001 7.999 30 1"]
    mission.write_text("\n".join(["QGC WPL 110", *rows]).replace(" ", "\t").replace("\t", " ", 2))
    flight = fly("--nominal", mission, autopilot=Autopilot(place=(48, 8, 30)))
    flight.says("waiting: the mission leaves the fence")
    flight.autopilot.place = (47.001, 8, 30)
    heads(flight, -90)
