"""`tango fly` with real autopilots. Its estimator is the true motion in a world of its own.

Run by itself beside a SITL, this file prints what it measures:

    tools/with-sitl BINARY python test_sitl.py build/tango arducopter|px4 [FLIGHT...]
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from sitl_station import ArduCopterStation, Px4Station
from vehicles import turned

LEVEL = ("--stream-axes", "level", "--mode", "nominal")
ODOMETRY = ("--odometry", "--switch-source", "--fence-radius", 600)
LONG_LEG_M = 240
CURRENT_MODE = 436


@pytest.mark.parametrize("name", ["arducopter", "px4"])
def test_a_real_autopilot(tango, root, tmp_path, name):
    variable = f"TANGO_{name.upper()}"
    if not os.environ.get(variable):
        pytest.skip(f"{variable} does not name a SITL binary")
    (tmp_path / "copter.parm").write_text(ArduCopterStation.DEFAULTS)
    environment = os.environ | {"SITL_DEFAULTS": str(tmp_path / "copter.parm"), "MAVLINK20": "1"}
    command = [root / "tools/with-sitl", os.environ[variable], sys.executable, "-B", __file__]
    subprocess.run([*command, tango.path, name], env=environment, check=True)


def report(text):
    print(f"RESULT {text}", flush=True)


def flies(station, name, expected, after_s=5, tolerance=1):
    """Forward, left and up, by the true heading, over a second."""
    station.wait(after_s - 1)
    before, began_s = station.p, station.now_s
    station.wait(1)
    flown = turned((station.p - before) / (station.now_s - began_s), -station.yaw)
    report(f"{name}: asked {expected}, flew {np.round(flown, 2)}")
    assert math.dist(flown, expected) < tolerance, station.flight.stderr()


def mission(station, *legs):
    """From where the vehicle is, once the pilot has brought it to rest."""
    station.select(station.PILOTS)
    station.until(lambda: np.linalg.norm(station.v) < 0.3, 15)
    points = station.place() + np.array(legs)
    rows = [",".join(f"{x:.2f}" for x in point) for point in points]
    (station.folder / "mission.csv").write_text("\n".join(["x,y,z", *rows]))
    return "--nominal", station.folder / "mission.csv"


def stays(station, seconds):
    station.mark()
    station.wait(seconds)
    assert station.furthest() < 3, station.flight.stderr()
    return f"then within {station.furthest():.1f} m for {seconds} s"


def handover(station):
    station.hand_over("--nominal", "pilot", "--mode", "nominal", "--bypass-channel", 6)
    station.until(lambda: station.heard("parameters are safe"), 4)
    before = station.yaw
    station.sticks[3] = 2000
    station.wait(2)
    station.sticks[:4] = [1500, station.FORWARD_US, 2000, 1500]
    flies(station, "handover; yaw right, then pitch forward and throttle up", (3, 0, 1))
    assert math.degrees(before - station.yaw) % 360 == pytest.approx(90, abs=25)
    assert station.heard("mounting confirmed")

    station.estimator.running = False
    station.sticks[:4] = [1500] * 4
    station.until(lambda: station.heard("silent: estimator frames are stale"), 5)
    station.wait(2)
    station.sticks[5] = 2000
    station.until(lambda: station.heard("bypass"), 3)
    station.sticks[0] = 2000
    flies(station, "bypass without frames, roll right", (0, -3, 0))
    station.sticks[:] = [1500, 1500, 1500, 1500, 1000, 1000]


def healthy_mission(station):
    station.hand_over(*mission(station, (30, 0, 0), (30, 20, 8), (0, 0, 0)))
    start, station.mismatch = station.p, 0
    station.until(lambda: station.heard("mission finished") or station.heard("braking"), 70)
    station.wait(25)
    report(
        f"mission of 88 m and a hover of 25 s: {math.dist(station.p, start):.1f} m from its end; "
        f"largest mismatch {station.mismatch:.2f}"
    )
    assert not station.heard("braking")
    assert math.dist(station.p, start) < 2.5


def cruise(station, *flags):
    """Toward the origin's side, so that the flights stay near it. Returns the true course."""
    leg = (-100 if station.place()[0] > 0 else 100, 0, 0)
    station.hand_over(*mission(station, leg), *flags)
    station.wait(4)
    before = station.p
    station.wait(3)
    assert not station.heard("braking")
    assert math.dist(station.p, before) > 3, station.flight.stderr()
    station.mark()
    return math.atan2(*(station.p - before)[1::-1])


def stop(station, why):
    """Seconds until it brakes. Returns once it has been handed back."""
    began_s = station.now_s
    station.until(lambda: station.heard(f"braking: {why}"), 20)
    taken_s = station.now_s - began_s
    station.wait(4)
    return taken_s


def jump(station):
    cruise(station)
    station.estimator.origin[0] += 10
    taken_s, flown = stop(station, "the estimate jumped"), station.furthest()
    held = stays(station, 10)
    station.start(*station.flags)
    restarted = stays(station, 6)
    assert station.heard("silent: the estimate jumped")
    report(f"jump: {taken_s:.1f} s, {flown:.1f} m; {held}; after a restart {restarted}")


def drift(station):
    for rate, why in (((0, 1, 0), "estimate drifts"), ((0, 0, 0.5), "height differs")):
        course = cruise(station)
        station.estimator.drift = turned(rate, course)
        taken_s = stop(station, why)
        offsets = np.array([turned(p - station.track[0], -course) for p in station.track])
        aside, below = np.abs(offsets[:, 1]).max(), -offsets[:, 2].min()
        report(f"drift {rate} m/s: {taken_s:.1f} s, {aside:.1f} m aside, {below:.1f} m below")
        assert aside < 5
        assert below < 2


def cut_link(station):
    """On the computer's clock, by which a simulator on a busy machine seems to fly too slowly."""
    for seconds in (10, 0.8) if isinstance(station, Px4Station) else (10,):
        cruise(station, "--clock", "computer", "--ignore-witness")
        station.uplink = station.downlink = False
        station.wait(seconds)
        station.uplink = station.downlink = True
        station.wait(4)
        flown = station.furthest()
        report(f"link cut for {seconds} s: {flown:.1f} m; {stays(station, 8)}")
        assert station.heard("silent: the link was lost")


def short_failsafe(station):
    """Only the setpoints are lost, and for little longer than PX4 waits. Many boards lack
    CURRENT_MODE, so it is flown without that too."""
    for withheld in (None, CURRENT_MODE) if isinstance(station, Px4Station) else ():
        station.withheld = withheld
        cruise(station)
        station.uplink = False
        station.wait(0.7)
        station.uplink = True
        station.wait(5)
        flown = station.furthest()
        without = ", without CURRENT_MODE" if withheld else ""
        report(f"setpoints lost for 0.7 s{without}: {flown:.1f} m; {stays(station, 6)}")
        why = "the link was lost" if withheld else "autopilot entered a failsafe"
        assert station.heard(f"silent: {why}")
    station.withheld = None


def low_throttle(station):
    """With the fallback that obeys it."""
    if isinstance(station, Px4Station):
        station.set("COM_OBL_RC_ACT", 0)
        cruise(station)
        station.sticks[2] = 1000
        station.estimator.origin[0] += 10
        stop(station, "the estimate jumped")
        report(f"jump with COM_OBL_RC_ACT 0 and a low throttle: {stays(station, 15)}")
        assert station.heard("holding: the estimate jumped")
        station.sticks[2] = 1500
        station.set("COM_OBL_RC_ACT", 5)


def fence(station):
    radius = round(math.hypot(*station.place()[:2])) + 50
    station.estimator.v_nom = (8, 0, 0)
    station.hand_over(*LEVEL, "--fence-radius", radius)
    furthest = 0

    def watch():
        nonlocal furthest
        furthest = max(furthest, math.hypot(*station.place()[:2]))
        return station.heard("silent")

    station.until(watch, 40)
    station.estimator.v_nom = None
    report(f"fence from 8 m/s: at rest {radius - furthest:.1f} m inside it")
    assert station.heard("silent: fence radius reached")
    assert radius - 20 < furthest < radius + 1


def across_the_origin(station):
    return np.array([-LONG_LEG_M if station.p[0] > 0 else LONG_LEG_M, 0, 0])


def loses_gps_on_the_way(station, name, goal):
    """The estimator's world is 47 m and 70 degrees from the autopilot's. A lurch is measured as
    the most that the true position moves once GPS is back."""
    station.until(lambda: math.dist(station.p, goal) < LONG_LEG_M / 2, 60)
    assert station.heard("odometry aligned by GPS")
    station.jam_gps(True)
    station.mark()
    station.until(lambda: math.dist(station.p, goal) < 10, 60)
    station.wait(10)
    missed = math.dist(station.p, goal)
    aside = max(abs(p[1] - goal[1]) for p in station.track)
    assert station.heard("GPS is lost")
    station.jam_gps(False)
    station.mark()
    station.wait(25)
    report(
        f"{name}, GPS lost half-way: {missed:.1f} m from the goal, at most {aside:.1f} m aside; "
        f"moved {station.furthest():.1f} m when GPS returned"
    )
    assert "GPS is good" in station.flight.stderr().split("GPS is lost")[-1]
    assert isinstance(station, Px4Station) or station.heard("switched the source back to GPS")
    assert not any(map(station.heard, ("braking", "no odometry", "unsafe")))
    assert missed < 5
    assert station.furthest() < 2


def its_mission_without_gps(station):
    station.take_odometry()
    station.select(station.PILOTS)
    station.estimator.mend()
    station.start(*ODOMETRY)
    station.until(lambda: station.heard("odometry aligned"), 20)
    goal = station.p + across_the_origin(station)
    station.upload_mission(goal)
    station.wait(1)
    station.select(station.MISSION)
    loses_gps_on_the_way(station, f"its own mission of {LONG_LEG_M} m", goal)


def our_mission_without_gps(station):
    station.take_odometry()
    leg = across_the_origin(station)
    flags = mission(station, leg)
    goal = station.p + leg
    station.hand_over(*flags, *ODOMETRY)
    loses_gps_on_the_way(station, f"our mission of {LONG_LEG_M} m", goal)


def drift_without_gps(station):
    station.take_odometry()
    station.estimator.v_nom = (0, 4, 0)
    station.hand_over(*LEVEL, *ODOMETRY)
    station.until(lambda: station.heard("odometry aligned by GPS"), 40)
    station.jam_gps(True)
    station.estimator.v_nom = (0, 2, 0)
    flies(station, "on odometry without GPS", (0, 2, 0), after_s=12)
    assert station.heard("a level drift can go unseen")
    station.mark()
    station.estimator.drift = np.array([0, 0, 0.5])
    began_s = station.now_s
    station.until(lambda: station.heard("braking: height differs"), 30)
    below = station.track[0][2] - station.p[2]
    report(f"and a drift of 0.5 m/s up: {station.now_s - began_s:.1f} s, {below:.1f} m below")
    assert below < 2


FLIGHTS = (
    handover,
    healthy_mission,
    jump,
    drift,
    cut_link,
    short_failsafe,
    low_throttle,
    fence,
    its_mission_without_gps,
    our_mission_without_gps,
    drift_without_gps,
)


def main(program, name, *chosen):
    with tempfile.TemporaryDirectory() as folder:
        station = (Px4Station if name == "px4" else ArduCopterStation)(program, Path(folder))
        try:
            station.take_off()
            named = {flight.__name__: flight for flight in FLIGHTS}
            for flight in chosen or named:
                named[flight](station)
        finally:
            if station.flight:
                station.flight.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
