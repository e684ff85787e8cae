"""The simulator as the camera and the autopilot of `tango fly --video`, on loopback.

The images go over TCP, and the IMU, barometer, rangefinder and the rest over MAVLink. It runs
in real time, or with `--clock autopilot` as fast as the estimator does.
"""

import contextlib
import math
import select
import socket
import struct
import time

import numpy as np
from sim_rig import START_S, Rig
from stand_in import GUIDED, LOITER, SETPOINT, Autopilot, Flight, UdpOut, loopback, mavlink

WIDTH, HEIGHT, RATE_HZ = 320, 240, 20
KEYS = {
    "mission.start": "ground",
    "camera.width": WIDTH,
    "camera.height": HEIGHT,
    "camera.focal_length": 190,
    "camera.rate": RATE_HZ,
    "imu.rate": 200,
}
BARE = f"rawvideoparse format=gray8 width={WIDTH} height={HEIGHT} framerate={RATE_HZ}/1"
TO_RIGHT_DOWN = np.array([1, -1, -1])
MILLI_G = 9.80665e-3
MAX_LATE_S = 0.3


def element(tag, *parts):
    """Of Matroska, whose sizes may take eight bytes."""
    body = b"".join(part.to_bytes(8, "big") if isinstance(part, int) else part for part in parts)
    return bytes.fromhex(tag) + (1 << 56 | len(body)).to_bytes(8, "big") + body


class Camera:
    """Serves grey images as Matroska with their stamps, or else as bare pixels."""

    def __init__(self, stamped=True):
        self.server, self.client, self.stamped = loopback(socket.SOCK_STREAM), None, stamped
        self.server.listen()
        self.plugged, self.stalled = True, False
        source = f"tcpclientsrc host=127.0.0.1 port={self.server.getsockname()[1]} blocksize=65536"
        self.pipeline = f"{source} ! {'matroskademux' if stamped else BARE}"

    @staticmethod
    def header(height, width):
        video = element("b0", width), element("ba", height), element("2eb524", b"Y800")
        track = element("d7", 1), element("83", 1), element("86", b"V_UNCOMPRESSED")
        return (
            element("1a45dfa3", element("4282", b"matroska"))
            + bytes.fromhex("1853806701ffffffffffffff")
            + element("1549a966", element("2ad7b1", 1000))
            + element("1654ae6b", element("ae", *track, element("e0", *video)))
        )

    def send(self, t, image):
        start = b""
        if select.select([self.server], [], [], 0)[0]:
            self.unplug()
            self.client = self.server.accept()[0]
            self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            start = self.header(*image.shape) if self.stamped else b""
        if not self.plugged:
            self.unplug()
        data = image.tobytes()
        if self.stamped:
            block = element("a3", struct.pack(">BhB", 0x81, 0, 0x80), data)
            data = element("1f43b675", element("e7", round(t * 1e6)), block)
        if self.client:
            with contextlib.suppress(ConnectionError):
                self.client.sendall(start + (b"" if self.stalled else data))

    def unplug(self):
        if self.client:
            self.client.close()
        self.client = None

    def close(self):
        self.unplug()
        self.server.close()


class PipedCamera:
    """Writes bare pixels to the program's standard input, which the test hands it."""

    pipeline, pipe = f"fdsrc ! {BARE}", None

    def send(self, t, image):
        if self.pipe:
            self.pipe.write(image.tobytes())
            self.pipe.flush()

    def close(self):
        pass


def imu_message(out, kind, row):
    gyro, accel = row[1:4] * TO_RIGHT_DOWN, row[4:] * TO_RIGHT_DOWN
    whole = [*(int(a / MILLI_G) for a in accel), *(int(w * 1000) for w in gyro), 0, 0, 0]
    if kind == "HIGHRES_IMU":
        return out.highres_imu_encode(round(row[0] * 1e6), *accel, *gyro, *[0] * 7, 63)
    if kind == "RAW_IMU":
        return out.raw_imu_encode(round(row[0] * 1e6), *whole)
    return out.scaled_imu_encode(round(row[0] * 1e3), *whole)


def motion_messages(out, now):
    """What an autopilot with perfect sensors of its own would say."""
    ms, r = round(now.t * 1e3), now.rotation
    ned = [value for x in (now.p, now.v) for value in (x[1], x[0], -x[2])]
    angles = math.atan2(r[2, 1], r[2, 2]), math.asin(r[2, 0]), math.atan2(r[0, 0], r[1, 0])
    pressure_hpa = 1013.25 * (1 - (now.p[2] + 0.02 * math.sin(99 * now.t)) / 44330.8) ** 5.25588
    range_cm = round(100 * now.p[2] / r[2, 2])
    return [
        out.local_position_ned_encode(ms, *ned),
        out.attitude_encode(ms, *angles, *(now.imu[-1, 1:4] * TO_RIGHT_DOWN)),
        out.scaled_pressure_encode(ms, pressure_hpa, 0, 2000),
        out.distance_sensor_encode(ms, 30, 6000, range_cm, 0, 0, 25, 0),
    ]


def await_estimate(file, t, patience_s=1):
    """Until the estimate has reached `t`, so that a busy computer drops no image. False if it has
    not started."""
    deadline_s = time.monotonic() + patience_s
    while True:
        rows = (file.read_bytes() if file.exists() else b"")[-400:].split(b"\n")[:-1]
        if not rows or rows[-1].startswith(b"#"):
            return False
        if float(rows[-1].split()[0]) > t or time.monotonic() > deadline_s:
            return True
        time.sleep(0.002)


class CameraFlight(Flight):
    """`imus` gives each message that streams, and of how many samples it sends one."""

    def __init__(
        self, tango, build, folder, flags, camera=None, imus=None, answers=True, **options
    ):
        self.camera_file = folder / "given.yaml"
        keys = KEYS | options.pop("keys", {})
        self.rig = Rig(build, "hover", self.camera_file, keys=keys)
        self.now = self.rig.step([0, 0, 0], motors=False)
        self.camera, self.imus = camera or Camera(), imus or {"HIGHRES_IMU": 1}
        self.answers, self.truth, self.reboot_s = answers, [], 0
        self.v_world, self.yaw_rate, self.setpoint = np.zeros(3), 0, None
        self.zero_s = time.monotonic() - self.now.t
        given = ["--camera", self.camera_file] if options.pop("calibrated", True) else []
        parked = {"armed": False, "mode": LOITER, "position_ned": None, "heading_deg": None}
        autopilot = Autopilot(landed_state=mavlink.MAV_LANDED_STATE_ON_GROUND, **parked)
        flags = ["--video", self.camera.pipeline, *given, *flags]
        super().__init__(tango.path, folder, flags, autopilot, None, UdpOut(), **options)

    def hear(self, message):
        if message.get_type() == SETPOINT:
            self.setpoint = message
        elif message.get_type() == "TIMESYNC" and message.tc1 == 0 and self.answers:
            out = mavlink.MAVLink(None, 1, 1)
            boot_ns = round((time.monotonic() - self.zero_s - self.reboot_s) * 1e9)
            self.wire.write(out.timesync_encode(boot_ns, message.ts1).pack(out))
        elif self.answers:
            super().hear(message)

    def on_slip(self):
        """For a test that needs real time to replace."""

    def follow_setpoint(self):
        s, ahead = self.setpoint, self.now.rotation[:2, 0]
        c, n = ahead / np.linalg.norm(ahead)
        self.v_world = np.array([c * s.vx + n * s.vy, n * s.vx - c * s.vy, -s.vz])
        self.yaw_rate = -s.yaw_rate

    def send_sensors(self, now):
        out = mavlink.MAVLink(None, 1, 1)
        rows = now.imu - [self.reboot_s, *[0] * 6]
        made = [
            imu_message(out, kind, row)
            for i, row in enumerate(rows)
            for kind, every in self.imus.items()
            if i % every == 0
        ]
        made += motion_messages(out, now)
        self.wire.write(b"".join(message.pack(out) for message in made))
        self.transmit(self.autopilot.messages())
        self.camera.send(now.image_t, now.image)

    def turn(self):
        self.listen()
        lockstep = "autopilot" in self.process.args and self.process.poll() is None
        if lockstep and await_estimate(self.folder / "estimate.txt", self.now.t - 4 / RATE_HZ):
            self.zero_s = time.monotonic() - self.now.t
        left_s = self.zero_s + self.now.t - time.monotonic()
        if left_s > 0:
            select.select([self.wire.descriptor()], [], [], left_s)
            return
        # On a busy computer the autopilot's clock slips, which beats falling ever further behind.
        if left_s < -MAX_LATE_S:
            self.zero_s -= left_s
            self.on_slip()
        self.send_sensors(self.now)
        self.truth.append([self.now.t, *self.now.p, *self.now.q])
        if self.setpoint and self.autopilot.mode == GUIDED:
            self.follow_setpoint()
        self.now = self.rig.step(self.v_world, self.yaw_rate, motors=self.autopilot.armed)

    def estimates(self):
        file = self.folder / "estimate.txt"
        lines = file.read_text().split("\n")[:-1] if file.exists() else []
        return np.loadtxt([line for line in lines if line[0] != "#"] or ["0 " * 8], ndmin=2)

    def take_off(self, height_m):
        """Once the estimator has started. Then it hands over."""
        self.says("ready, but not armed")
        self.autopilot.armed = True
        self.autopilot.landed_state = mavlink.MAV_LANDED_STATE_TAKEOFF
        self.v_world = np.array([0, 0, 1.5])
        self.until(lambda: self.now.p[2] > height_m)
        self.autopilot.landed_state, self.autopilot.mode = mavlink.MAV_LANDED_STATE_IN_AIR, GUIDED

    def land(self):
        self.autopilot.mode, self.v_world, self.yaw_rate = LOITER, np.array([0, 0, -1.0]), 0
        self.until(lambda: self.now.p[2] < 0.3)

    def finish(self, status=0):
        self.process.terminate()
        return self.exits(status)

    @property
    def flown_s(self):
        return self.now.t - START_S

    def close(self):
        super().close()
        self.camera.close()
        self.rig.close()
