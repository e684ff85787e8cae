"""`tango fly` with a real ArduCopter SITL. This file is the ground station, pilot and estimator.

Run by itself beside a SITL, it prints what it measures.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from pymavlink import mavutil
from stand_in import GUIDED, LOITER, Estimator, Flight, Wire, attitude, mavlink, rotate

PARAMETERS = """FRAME_CLASS 1
FRAME_TYPE 0
ARMING_CHECK 0
FS_THR_ENABLE 1
FS_OPTIONS 4
FLTMODE_CH 0
GUID_OPTIONS 4
GUID_TIMEOUT 0.5
VISO_TYPE 1
EK3_SRC2_POSXY 6
EK3_SRC2_VELXY 6
EK3_SRC2_POSZ 1
EK3_SRC2_VELZ 6
EK3_SRC2_YAW 6
"""
STREAMS = (
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED,
    mavlink.MAVLINK_MSG_ID_ATTITUDE,
    mavlink.MAVLINK_MSG_ID_SIM_STATE,
)
SET_EKF_SOURCE_SET = 42007


def test_arducopter_follows(tango, root, tmp_path):
    binary = os.environ.get("TANGO_ARDUCOPTER")
    if not binary:
        pytest.skip("TANGO_ARDUCOPTER does not name an ArduCopter SITL binary")
    (tmp_path / "copter.parm").write_text(PARAMETERS)
    environment = os.environ | {"SITL_DEFAULTS": str(tmp_path / "copter.parm"), "MAVLINK20": "1"}
    command = [root / "tools/with-sitl", binary, sys.executable, "-B", __file__, tango.path]
    subprocess.run(command, env=environment, check=True)


class SecondPort(Wire):
    address = "tcp:127.0.0.1:5762"

    def descriptor(self):
        return None

    def close(self):
        pass


class Station:
    """Its estimator has the true motion, in a frame that takes north for east."""

    def __init__(self, program):
        self.program, self.flight = program, None
        self.link = mavutil.mavlink_connection("tcp:127.0.0.1:5760", retries=30)
        self.link.wait_heartbeat()
        self.estimator = Estimator(start=(0, 0, 0), v_nom=None)
        self.sticks = [1500, 1500, 1000, 1500, 1000, 1000]
        self.t_s = self.sticks_due_s = 0
        self.said = []

    def command(self, number, *parameters):
        self.link.mav.command_long_send(1, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def set(self, name, value):
        self.link.param_set_send(name, value)

    def advance(self, t_s):
        state, estimator = self.link.messages["SIM_STATE"], self.estimator
        estimator.q = attitude(*map(math.degrees, (-state.yaw, -state.pitch, state.roll)))
        estimator.v_world = (state.vn, -state.ve, -state.vd)
        moved = zip(estimator.start, estimator.v_world, strict=True)
        estimator.start = [p + v * (t_s - self.t_s) for p, v in moved]
        self.t_s = t_s
        if self.flight and self.flight.process.poll() is None and self.frames:
            self.flight.write_line(json.dumps(estimator.frame(0) | {"t": t_s}))
        if self.sticks and t_s >= self.sticks_due_s:
            self.sticks_due_s = t_s + 0.1
            self.link.mav.rc_channels_override_send(1, 1, *self.sticks, 0, 0)

    def wait(self, seconds):
        """On the simulator's clock."""
        end_s, deadline_s = self.t_s + seconds, time.monotonic() + 20 * seconds + 60
        while self.t_s < end_s:
            assert time.monotonic() < deadline_s
            message = self.link.recv_match(blocking=True, timeout=1)
            if not message or "SIM_STATE" not in self.link.messages:
                for wanted in STREAMS:
                    self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, wanted, 30000)
            elif message.get_type() == "ATTITUDE":
                self.advance(message.time_boot_ms / 1e3)
            elif message.get_type() == "STATUSTEXT":
                self.said.append(message.text)
                print(f"  {self.t_s:6.1f} {message.text}", flush=True)

    def mode(self, number):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, number)
        self.wait(1.2)

    def take_off(self):
        self.wait(20)
        while not self.link.messages["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            assert self.t_s < 120
            self.mode(GUIDED)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.wait(1.2)
        self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 15)
        self.sticks[2] = 1500
        self.wait(11)

    def start(self, *flags):
        if self.flight:
            self.flight.close()
        self.folder = tempfile.TemporaryDirectory()
        self.said, self.frames = [], True
        self.flight = Flight(self.program, Path(self.folder.name), flags, None, None, SecondPort())

    def flies(self, name, expected, after_s=5, tolerance=0.3):
        """Forward, left and up, by the true heading."""
        self.wait(after_s)
        heading = attitude(math.degrees(self.link.messages["SIM_STATE"].yaw))
        flown = rotate(heading, self.estimator.v_world)
        print(f"{name}: asked {expected}, flew {[round(v, 2) for v in flown]}", flush=True)
        assert math.dist(flown, expected) < tolerance, self.flight.stderr()

    def place(self):
        """East, north and up from the autopilot's origin."""
        local = self.link.messages["LOCAL_POSITION_NED"]
        return (local.y, local.x, -local.z)


def check_sticks(station):
    station.start("--nominal", "pilot", "--mode", "nominal", "--bypass-channel", 6)
    station.sticks[3] = 2000
    station.wait(3)
    turn_degps = math.degrees(station.link.messages["ATTITUDE"].yawspeed)
    print(f"yaw right: asked 45 deg/s, turned {turn_degps:.1f}", flush=True)
    assert turn_degps == pytest.approx(45, abs=8)
    station.sticks[:4] = [1500, 1000, 2000, 1500]
    station.flies("pitch forward, throttle up", (3, 0, 1))
    assert "TANGO filtering" in station.said
    assert "NAMED_VALUE_FLOAT" in station.link.messages

    station.frames = False
    station.flies("no frames", (0, 0, 0))
    assert "TANGO silent: estimator frames are stale" in station.said
    station.sticks[:] = [2000, 1500, 1500, 1500, 1000, 2000]
    station.flies("bypass, roll right", (0, -3, 0))
    station.sticks[:] = [1500, 1500, 1500, 1500, 1000, 1000]
    station.wait(3)


def check_mission(station, folder):
    (folder / "mission.csv").write_text("x,y,z\n10,5,20\n")
    station.start("--nominal", folder / "mission.csv")
    station.wait(25)
    print(f"mission to (10, 5, 20): at {[round(x, 2) for x in station.place()]}", flush=True)
    assert math.dist(station.place(), (10, 5, 20)) < 1.5


def check_fence(station):
    station.estimator.v_nom = (8, 0, 0)
    station.start("--stream-axes", "level", "--fence-radius", 60, "--mode", "hard")
    furthest_m = 0
    for _ in range(100):
        station.wait(0.2)
        furthest_m = max(furthest_m, math.hypot(*station.place()[:2]))
    print(f"fence at 60 m from 8 m/s: furthest {furthest_m:.1f} m", flush=True)
    assert "TANGO silent: fence radius reached" in station.said
    assert 45 < furthest_m < 61


def check_odometry(station):
    station.estimator.v_nom = (0, 0, 0)
    station.start(
        "--odometry", "--stream-axes", "level", "--mode", "nominal", "--fence-radius", 500
    )
    station.wait(4)
    station.command(SET_EKF_SOURCE_SET, 2)
    station.set("SIM_GPS_DISABLE", 1)
    station.mode(LOITER)
    station.wait(6)
    station.mode(GUIDED)
    station.estimator.v_nom = (0, 2, 0)
    station.flies("on ODOMETRY without GPS", (0, 2, 0), after_s=12)
    seen = station.link.messages
    off_deg = math.degrees(seen["ATTITUDE"].yaw - seen["SIM_STATE"].yaw) % 360
    off_m = math.dist(station.place()[:2], station.estimator.start[:2])
    print(f"its heading is {off_deg:.1f} deg off, {off_m:.2f} m from the estimate", flush=True)
    assert off_deg == pytest.approx(90, abs=3)
    assert off_m < 1
    station.flight.process.terminate()
    station.flies("after SIGTERM", (0, 0, 0))


def main(program):
    station = Station(program)
    try:
        station.take_off()
        check_sticks(station)
        with tempfile.TemporaryDirectory() as folder:
            check_mission(station, Path(folder))
        check_fence(station)
        check_odometry(station)
    finally:
        if station.flight:
            station.flight.close()


if __name__ == "__main__":
    main(sys.argv[1])
