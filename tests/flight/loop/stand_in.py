"""pymavlink as an autopilot on loopback, and a made-up estimator, round a running `tango fly`.

Neither obeys the setpoints: closed_loop.py has those that do.
"""

import contextlib
import csv
import json
import math
import os
import pty
import select
import socket
import struct
import subprocess
import time
import tty
from dataclasses import dataclass, field

from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import development as mavlink

PATIENCE_S = 20  # only a failing test waits this long
GUIDED, LOITER = 4, 5
OFFBOARD, POSITION = 6 << 16, 3 << 16
RADIO = mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER
SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"
# So that a stall of a loaded machine is no fault, in the tests that are not about time.
LENIENT = ("--max-age", 5, "--nominal-timeout", 5)
# The autopilot and the estimator here each report what a test sets, and need not agree.
OPEN_LOOP = ("--ignore-witness", "--max-accel", 100, "--max-accel-z", 100)


def loopback(kind):
    made = socket.socket(socket.AF_INET, kind)
    made.bind(("127.0.0.1", 0))
    return made


class Wire:
    """One end of a link. `address` is what `tango fly` is given for the other."""

    def read(self):
        ready = self.descriptor() is not None and select.select([self.descriptor()], [], [], 0)[0]
        with contextlib.suppress(ConnectionError):
            return self.receive() if ready else b""
        return b""


class UdpOut(Wire):
    def __init__(self):
        self.socket = loopback(socket.SOCK_DGRAM)
        self.address = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.peer = None

    def descriptor(self):
        return self.socket

    def receive(self):
        data, self.peer = self.socket.recvfrom(65536)
        return data

    def write(self, data):
        if self.peer:
            self.socket.sendto(data, self.peer)

    def close(self):
        self.socket.close()


class UdpIn(UdpOut):
    def __init__(self):
        super().__init__()
        with loopback(socket.SOCK_DGRAM) as spare:
            self.peer = spare.getsockname()
        self.address = f"udpin:127.0.0.1:{self.peer[1]}"


class Tcp(Wire):
    """It refuses connections until `listen`."""

    def __init__(self, listening=True):
        self.server = loopback(socket.SOCK_STREAM)
        self.address = f"tcp:127.0.0.1:{self.server.getsockname()[1]}"
        self.client = None
        self.listening = False
        if listening:
            self.listen()

    def listen(self):
        self.server.listen()
        self.listening = True

    def descriptor(self):
        return self.client or (self.server if self.listening else None)

    def receive(self):
        if not self.client:
            self.client = self.server.accept()[0]
            self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        return self.client.recv(65536)

    def write(self, data):
        if self.client:
            with contextlib.suppress(ConnectionError):
                self.client.sendall(data)

    def drop(self):
        if self.client:
            self.client.close()
        self.client = None

    def close(self):
        self.drop()
        self.server.close()


class Serial(Wire):
    """A pseudo-terminal behind a name that lasts, as udev gives a USB adapter."""

    def __init__(self, name):
        self.name = name
        self.address = f"{name},921600"
        self.plug()

    def plug(self):
        self.ours, self.theirs = pty.openpty()
        tty.setraw(self.theirs)
        os.set_blocking(self.ours, False)
        self.name.symlink_to(os.ttyname(self.theirs))

    def descriptor(self):
        return self.ours

    def receive(self):
        return os.read(self.ours, 65536)

    def write(self, data):
        with contextlib.suppress(BlockingIOError):
            os.write(self.ours, data)

    def drop(self):
        self.close()
        self.plug()

    def close(self):
        self.name.unlink()
        os.close(self.ours)
        os.close(self.theirs)


@dataclass
class Autopilot:
    """What it reports. None leaves a message out."""

    px4: bool = False
    version: int = 2
    system: int = 1
    vehicle: int = mavlink.MAV_TYPE_QUADROTOR
    armed: bool = True
    mode: int | None = None  # None: the one that takes setpoints
    landed_state: int = mavlink.MAV_LANDED_STATE_IN_AIR
    position_ned: tuple | None = (0, 0, -30)
    velocity_ned: tuple = (0, 0, 0)
    heading_deg: float | None = 0
    place: tuple | None = None  # latitude, longitude, metres above home
    sticks: list | None = None
    radio_ok: bool = True
    parameters: dict = field(default_factory=dict)

    def messages(self):
        dialect = mavlink if self.version == 2 else mavlink1
        out = dialect.MAVLink(None, self.system, 1)
        make = mavlink.MAV_AUTOPILOT_PX4 if self.px4 else mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        mode = (OFFBOARD if self.px4 else GUIDED) if self.mode is None else self.mode
        health = RADIO * self.radio_ok
        made = [
            out.extended_sys_state_encode(0, self.landed_state),
            out.heartbeat_encode(self.vehicle, make, 1 + 128 * self.armed, mode, 4),
            out.sys_status_encode(RADIO, RADIO, health, *[0] * 10),
        ]
        if self.position_ned:
            made.append(out.local_position_ned_encode(0, *self.position_ned, *self.velocity_ned))
        if self.heading_deg is not None:
            made.append(out.attitude_encode(0, 0, 0, math.radians(self.heading_deg), 0, 0, 0))
        if self.place:
            lat, lon, up = (round(x * k) for x, k in zip(self.place, (1e7, 1e7, 1e3), strict=True))
            made.append(out.global_position_int_encode(0, lat, lon, up, up, 0, 0, 0, 0))
        if self.sticks:
            unused = [65535 if self.px4 else 0] * (18 - len(self.sticks))
            made.append(out.rc_channels_encode(0, len(self.sticks), *self.sticks, *unused, 255))
        return [message.pack(out) for message in made]


def parameter_answer(autopilot, message):
    """ArduPilot converts an integer to a float, and PX4 copies its bytes into one."""
    name = message.param_id if message.get_type() == "PARAM_REQUEST_READ" else None
    if name not in autopilot.parameters:
        return None
    value, kind = autopilot.parameters[name], mavlink.MAV_PARAM_TYPE_REAL32
    if isinstance(value, int):
        kind = mavlink.MAV_PARAM_TYPE_INT32
        value = struct.unpack("f", struct.pack("i", value))[0] if autopilot.px4 else value
    out = mavlink.MAVLink(None, autopilot.system, 1)
    return out.param_value_encode(name.encode(), value, kind, 1000, 0).pack(out)


def multiply(a, b):
    """Quaternions as x y z w."""
    return [
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
        a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    ]


def inverse(q):
    return [-q[0], -q[1], -q[2], q[3]]


def rotate(q, v):
    return multiply(multiply(q, [*v, 0]), inverse(q))[:3]


def attitude(yaw_deg=0, pitch_deg=0, roll_deg=0):
    z, y, x = (math.radians(angle) / 2 for angle in (yaw_deg, pitch_deg, roll_deg))
    heading = [0, 0, math.sin(z), math.cos(z)]
    tilt = multiply([0, math.sin(y), 0, math.cos(y)], [math.sin(x), 0, 0, math.cos(x)])
    return multiply(heading, tilt)


@dataclass
class Estimator:
    """Steady flight over a grid of landmarks."""

    start: tuple = (0, 0, 30)
    v_world: tuple = (0, 0, 0)
    q: list = field(default_factory=attitude)
    v_nom: tuple | None = (1, 0, 0)
    features: int = 16
    camera_at: tuple | None = None  # bearings are measured from here, whatever the estimate says
    extra: dict = field(default_factory=dict)

    def feature(self, index):
        side = math.isqrt(self.features)
        p = [40 * (index % side / side - 0.4), 40 * (index // side / side - 0.4), 0]
        made = {"id": index, "p": p}
        if self.camera_at:
            ray = [a - b for a, b in zip(p, self.camera_at, strict=True)]
            made["bearing"] = rotate(inverse(self.q), ray)
        return made

    def frame(self, t):
        made = {
            "t": 1000 + t,
            "p": [p + v * t for p, v in zip(self.start, self.v_world, strict=True)],
            "q": self.q,
            "v": rotate(inverse(self.q), self.v_world),
            "features": [self.feature(index) for index in range(self.features)],
        }
        return made | ({"v_nom": self.v_nom} if self.v_nom else {}) | self.extra


def velocity(setpoint):
    """Forward, right, down."""
    return (setpoint.vx, setpoint.vy, setpoint.vz)


def is_zero(setpoint):
    return velocity(setpoint) == (0, 0, 0) and setpoint.yaw_rate == 0


class Flight:
    """Set `autopilot` or `estimator` to None to silence it. Time passes only in `until`."""

    def __init__(self, program, folder, flags, autopilot, estimator, wire=None, **options):
        self.autopilot, self.estimator, self.wire = autopilot, estimator, wire or UdpOut()
        self.folder = folder
        self.parser = mavlink.MAVLink(None)
        self.parser.robust_parsing = True
        self.heard = []
        self.transmit = lambda packets: [self.wire.write(packet) for packet in packets]
        self.started_s = self.frame_due_s = self.telemetry_due_s = time.monotonic()
        self.last_frame_s = None
        self.command = [program, "fly", "--link", self.wire.address, "--source", "stdin"]
        self.launch(flags, **options)

    def launch(self, flags, **options):
        with (self.folder / "stderr").open("w") as errors:
            usual = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": errors}
            usual["env"] = os.environ | {"XDG_STATE_HOME": str(self.folder / "state")}
            self.process = subprocess.Popen(
                [*self.command, "--out", self.folder, "--json", *map(str, flags)], **usual | options
            )

    def write_line(self, text):
        with contextlib.suppress(BrokenPipeError):
            os.write(self.process.stdin.fileno(), text.encode() + b"\n")

    def listen(self):
        while data := self.wire.read():
            for message in self.parser.parse_buffer(data) or []:
                message.at_s = time.monotonic()
                self.heard.append(message)
                self.hear(message)

    def hear(self, message):
        if self.autopilot and (answer := parameter_answer(self.autopilot, message)):
            self.wire.write(answer)

    def turn(self):
        self.listen()
        now_s = time.monotonic()
        if self.autopilot and now_s >= self.telemetry_due_s:
            self.telemetry_due_s = now_s + 0.05
            self.transmit(self.autopilot.messages())
        if self.estimator and now_s >= self.frame_due_s:
            self.frame_due_s = max(self.frame_due_s + 1 / 30, now_s)
            self.last_frame_s = now_s
            self.write_line(json.dumps(self.estimator.frame(now_s - self.started_s)))
        watched = self.wire.descriptor()
        select.select([] if watched is None else [watched], [], [], 0.01)

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert time.monotonic() < deadline_s, f"{self.stderr()}{self.setpoints()[-1:]}"
            self.turn()
        return found

    def wait(self, seconds):
        end_s = time.monotonic() + seconds
        while time.monotonic() < end_s:
            self.turn()

    def messages(self, kind, since=0):
        return [message for message in self.heard[since:] if message.get_type() == kind]

    def next(self, kind, condition=lambda _: True):
        """The first such message from now on."""
        since = len(self.heard)
        return self.until(lambda: [*filter(condition, self.messages(kind, since))])[0]

    def setpoints(self, since=0):
        return self.messages(SETPOINT, since)

    def moves(self):
        return self.next(SETPOINT, lambda setpoint: not is_zero(setpoint))

    def commands(self, expected, tolerance=1e-4):
        return self.next(SETPOINT, lambda s: math.dist(velocity(s), expected) <= tolerance)

    def says(self, text, times=1):
        self.until(lambda: self.stderr().count(text) >= times)

    def sends_no_setpoints(self):
        """For several steps, which its status values mark."""
        self.listen()
        since = len(self.heard)
        for _ in range(2):
            self.next("NAMED_VALUE_FLOAT", lambda value: value.name == "TANGO_FLY")
        assert not self.setpoints(since)

    def last_stop(self):
        """The zero setpoints since it last moved."""
        self.listen()
        sent = self.setpoints()
        return sent[max(i for i, setpoint in enumerate(sent) if not is_zero(setpoint)) + 1 :]

    def stops(self, why):
        self.says(f"silent: {why}")
        self.sends_no_setpoints()
        assert f"braking: {why}" in self.stderr()
        assert f"TANGO braking: {why}" in [said.text for said in self.messages("STATUSTEXT")]
        assert self.last_stop()
        self.until(lambda: f"# said: braking: {why}" in (self.folder / "log.csv").read_text())

    def end_input(self):
        self.estimator = None
        self.process.stdin.close()

    def exits(self, status=0):
        self.until(lambda: self.process.poll() is not None)
        assert self.process.returncode == status, self.stderr()
        return json.loads(self.process.stdout.read())

    def stderr(self):
        return (self.folder / "stderr").read_text()

    def log(self):
        lines = (self.folder / "log.csv").read_text().splitlines()
        return list(csv.DictReader(line for line in lines if not line.startswith("#")))

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        self.process.stdout.close()

    def close(self):
        self.kill()
        self.wire.close()
