"""Every fault ends in a reason, zero velocity and then silence."""

import json
import signal

import pytest
from stand_in import LOITER, SETPOINT, Autopilot, Estimator, is_zero


def test_stale_frames_with_the_default_times(fly):
    flight = fly(lenient=False)
    flight.moves()
    flight.estimator = None
    flight.stops("estimator frames are stale")
    # The log's clock is the loop's own, which a stall of this test does not bend.
    rows = flight.log()
    states = [row["state"] for row in rows]
    silent = states.index("silent")
    braking = silent - states[silent::-1].index("filtering") + 1
    assert float(rows[braking - 1]["frame_age_ms"]) <= 500 <= float(rows[braking]["frame_age_ms"])
    began_s = float(rows[braking]["t"])
    assert float(rows[silent - 1]["t"]) - began_s <= 3 <= float(rows[silent]["t"]) - began_s

    flight.estimator = Estimator()
    flight.wait(0.5)
    flight.sends_no_setpoints()
    flight.autopilot.mode = LOITER
    flight.says("ready for GUIDED")
    flight.autopilot.mode = None
    flight.moves()


def test_stale_nominal_command(fly):
    flight = fly("--nominal-timeout", 0.5, "--resume")
    flight.moves()
    flight.estimator.v_nom = None
    flight.stops("nominal command is stale")


@pytest.mark.parametrize("px4", [False, True])
def test_estimator_jump(fly, px4):
    flight = fly(autopilot=Autopilot(px4=px4))
    flight.moves()
    flight.estimator.start = (20, 0, 30)
    flight.stops("the estimate jumped")


def test_end_of_input(fly):
    flight = fly()
    flight.moves()
    flight.end_input()
    assert flight.exits()["stops"] == 1
    assert "braking: end of input" in flight.stderr()
    assert flight.last_stop()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_signal(fly, number):
    flight = fly()
    flight.moves()
    flight.process.send_signal(number)
    flight.exits()
    assert "braking: signal to shut down" in flight.stderr()
    assert flight.last_stop()


@pytest.mark.parametrize(
    ("mode", "position_ned", "velocity_ned", "side"),
    [
        ("hard", (30, 30, -30), (4, 4, 0), "radius"),
        ("soft", (0, 0, -11), (0, 0, 1), "floor"),
        ("guard", (0, 0, -119), (0, 0, -1), "ceiling"),
    ],
)
def test_fence_uses_the_autopilots_position(fly, mode, position_ned, velocity_ned, side):
    autopilot = Autopilot(position_ned=position_ned)
    flight = fly("--fence-radius", 50, "--fence-floor", 10, mode=mode, autopilot=autopilot)
    flight.moves()
    autopilot.velocity_ned = velocity_ned
    flight.stops(f"fence {side} reached")


def test_a_fence_that_was_set_needs_the_autopilots_position(fly):
    flight = fly("--fence-radius", 50, autopilot=Autopilot(position_ned=None))
    flight.says("waiting: no autopilot position for fence")
    assert not flight.setpoints()


def test_the_default_fence_says_when_it_falls_back_on_the_estimate(fly):
    flight = fly(autopilot=Autopilot(position_ned=None, heading_deg=None))
    flight.moves()
    flight.says("fence uses estimate")


def test_pass_through_flies_commands_without_frames(fly):
    flight = fly("--pass-through", "--max-age", 0.5, mode="hard")
    flight.moves()
    flight.estimator = None
    flight.write_line('{"v_nom": [0, 0.25, 0]}')
    flight.says("passing: estimator frames are stale")
    flight.commands((0, -0.25, 0))


def test_motion_that_the_camera_does_not_see_is_flagged(fly):
    flight = fly("--odometry", estimator=Estimator(v_world=(3, 0, 0), camera_at=(0, 0, 30)))
    flight.next("STATUSTEXT", lambda said: "camera does not see" in said.text)
    since = len(flight.heard)
    flight.next("NAMED_VALUE_FLOAT", lambda value: value.name == "TANGO_FLY")
    flight.wait(0.2)
    assert not flight.messages("ODOMETRY", since)


def test_bad_lines_are_named_and_never_reach_the_autopilot(fly):
    flight = fly(estimator=None)
    good = Estimator().frame(0)
    flight.write_line("# a comment\n")
    for change in ({"v_nom": [float("nan"), 0, 0]}, {"q": [0, 0, 0, 0]}, {"features": 3}):
        flight.write_line(json.dumps(good | change))
    flight.write_line(json.dumps(good).replace("[1, 0, 0]", "[1e999, 0, 0]"))
    flight.write_line(json.dumps(good | {"v_nom": [1e300, 0, 0], "yaw_rate": 1e300}))
    assert flight.commands((10, 0, 0)).yaw_rate == pytest.approx(-6.2832, abs=1e-3)
    flight.end_input()
    flight.next(SETPOINT, is_zero)
    assert flight.exits(status=1)["bad_lines"] == 4
    assert "standard input:3: " in flight.stderr()
