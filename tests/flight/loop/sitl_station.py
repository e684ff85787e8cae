"""The ground station, pilot and estimator round a real autopilot's simulator, on its clock.

`tango fly` is linked to the autopilot through this program, which can so cut the link.
"""

import contextlib
import json
import math
import select
import socket
import struct
import time

import numpy as np
from faulty_estimator import FaultyEstimator
from pymavlink import mavutil
from stand_in import (
    GUIDED,
    LOITER,
    OFFBOARD,
    PATIENCE_S,
    POSITION,
    Flight,
    UdpOut,
    attitude,
    mavlink,
)

EARTH_M_PER_UNIT = 6371000 * math.radians(1e-7)
SIMSTATE = 164  # of ArduPilot's own dialect


def without(datagram, message_id):
    kept = b""
    while datagram:
        length = 12 + datagram[1]
        if int.from_bytes(datagram[7:10], "little") != message_id:
            kept += datagram[:length]
        datagram = datagram[length:]
    return kept


class Station:
    def __init__(self, program, folder):
        self.program, self.folder, self.flight = program, folder, None
        self.link, self.companion_port = self.connect()
        self.wire, self.uplink, self.downlink = UdpOut(), True, True
        self.withheld = None  # the id of a message that does not reach `tango fly`
        self.estimator = FaultyEstimator(v_nom=None)
        self.sticks = [1500, 1500, 1000, 1500, 1000, 1000]
        self.home = self.p = self.v = self.q = self.yaw = self.frame_s = None
        self.now_s = self.sticks_due_s = 0
        self.said, self.track, self.mismatch = [], [], 0
        while self.p is None:
            for wanted in (mavlink.MAVLINK_MSG_ID_ATTITUDE, *self.TRUTH):
                self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, wanted, 33333)
            time.sleep(0.2)
            self.turn()

    def command(self, number, *parameters):
        self.link.mav.command_long_send(1, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def take_truth(self, place, v_ned, roll, pitch, yaw):
        """`place` is latitude and longitude in 1e-7 degrees, and metres of altitude."""
        self.home = self.home or place
        north, east, up = np.subtract(place, self.home)
        east *= math.cos(math.radians(place[0] * 1e-7))
        self.p = np.array([east * EARTH_M_PER_UNIT, north * EARTH_M_PER_UNIT, up])
        self.v, self.yaw = np.array([v_ned[1], v_ned[0], -v_ned[2]]), math.pi / 2 - yaw
        self.q = attitude(*map(math.degrees, (self.yaw, -pitch, roll)))
        self.track.append(self.p)
        if self.now_s == self.frame_s:
            return
        line = self.estimator.line(self.now_s - (self.frame_s or 0), self.p, self.v, self.q)
        self.frame_s = self.now_s
        if line and self.flight:
            if "t" in line and "computer" in self.flags:
                line["t"] = time.monotonic()
            self.flight.write_line(json.dumps(line))

    def relay(self):
        while data := self.wire.read():
            if self.uplink:
                self.companion_port.send(data)
        with contextlib.suppress(BlockingIOError):
            while data := self.companion_port.recv(65536, socket.MSG_DONTWAIT):
                if self.downlink:
                    self.wire.write(without(data, self.withheld) if self.withheld else data)

    def turn(self):
        ends = [self.link.fd, self.companion_port, self.wire.socket]
        assert select.select(ends, [], [], PATIENCE_S)[0]
        self.relay()
        while message := self.link.recv_msg():
            kind = message.get_type()
            self.hear(message)
            if kind == "ATTITUDE":
                self.now_s = message.time_boot_ms / 1e3
            elif kind == "NAMED_VALUE_FLOAT" and message.name == "TANGO_DIFF":
                self.mismatch = max(self.mismatch, message.value)
            elif kind == "STATUSTEXT":
                self.said.append(message.text)
                print(f"  {self.now_s:6.1f} {message.text.strip()}", flush=True)
        if self.now_s >= self.sticks_due_s:
            self.sticks_due_s = self.now_s + 0.1
            self.link.mav.rc_channels_override_send(1, 1, *self.sticks, 1000, 1000)

    def wait(self, seconds):
        end_s, deadline_s = self.now_s + seconds, time.monotonic() + 10 * seconds + PATIENCE_S
        while self.now_s < end_s:
            assert time.monotonic() < deadline_s
            self.turn()

    def until(self, condition, seconds):
        deadline_s = self.now_s + seconds
        while not condition():
            assert self.now_s < deadline_s, self.flight and self.flight.stderr()
            self.wait(0.05)

    def start(self, *flags):
        """A new `tango fly`, on the same link."""
        if self.flight:
            self.flight.kill()
        self.said, self.flags = [], flags
        clock = () if "--clock" in flags else ("--clock", "autopilot")
        self.flight = Flight(self.program, self.folder, (*flags, *clock), None, None, self.wire)

    def hand_over(self, *flags):
        """From the pilot's mode, to a new `tango fly` with a sound estimator."""
        self.select(self.PILOTS)
        self.estimator.mend()
        self.start(*flags)
        self.until(lambda: self.heard("ready for"), 20)
        self.wait(1)
        self.select(self.OURS)
        self.until(lambda: self.heard("filtering"), 5)

    def heard(self, text):
        """PX4 drops some of what it forwards, so the console counts too."""
        console = self.flight.stderr() if self.flight else ""
        return any(text in said for said in (*self.said, console))

    def mark(self):
        self.track = [self.p]

    def furthest(self):
        return max(math.dist(p, self.track[0]) for p in self.track)

    def place(self):
        """By the autopilot: east, north and up from its origin."""
        local = self.link.messages["LOCAL_POSITION_NED"]
        return np.array([local.y, local.x, -local.z])

    def upload_mission(self, goal):
        """To fly to a true position and stay there. ArduPilot takes the first item for home."""
        north, east = goal[1], goal[0] / math.cos(math.radians(self.home[0] * 1e-7))
        place = [round(self.home[i] + m / EARTH_M_PER_UNIT) for i, m in enumerate((north, east))]
        commands = [mavlink.MAV_CMD_NAV_WAYPOINT] * 2 + [mavlink.MAV_CMD_NAV_LOITER_UNLIM]
        frame, heard = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, self.link.messages
        heard.pop("MISSION_ACK", None)
        self.link.mav.mission_count_send(1, 1, len(commands))
        while "MISSION_ACK" not in heard:
            self.turn()
            if asked := heard.pop("MISSION_REQUEST_INT", heard.pop("MISSION_REQUEST", None)):
                item = (asked.seq, frame, commands[asked.seq], 0, 1, 0, 0, 0, 0)
                self.link.mav.mission_item_int_send(1, 1, *item, *place, goal[2])
        assert heard["MISSION_ACK"].type == mavlink.MAV_MISSION_ACCEPTED

    def climb(self):
        self.sticks[2] = 2000
        self.until(lambda: self.p[2] > 20, 60)
        self.sticks[2] = 1500
        self.wait(3)


class ArduCopterStation(Station):
    OURS, PILOTS, MISSION, FORWARD_US = GUIDED, LOITER, 3, 1000
    TRUTH = (mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, mavlink.MAVLINK_MSG_ID_SIM_STATE, SIMSTATE)
    DEFAULTS = """FRAME_CLASS 1
FRAME_TYPE 0
ARMING_CHECK 0
FS_THR_ENABLE 1
FLTMODE_CH 0
FENCE_ENABLE 1
FENCE_RADIUS 1000
GUID_OPTIONS 4
GUID_TIMEOUT 0.5
VISO_TYPE 1
EK3_SRC2_POSXY 6
EK3_SRC2_VELXY 6
EK3_SRC2_POSZ 1
EK3_SRC2_VELZ 0
EK3_SRC2_YAW 1
EK3_SRC_OPTIONS 0
WPNAV_SPEED 600
"""

    def connect(self):
        link = mavutil.mavlink_connection("tcp:127.0.0.1:5760", retries=30)
        assert link.wait_heartbeat(timeout=60)
        port = socket.create_connection(("127.0.0.1", 5762))
        port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return link, port

    def hear(self, message):
        """SIM_STATE's latitude is a float, which is too coarse."""
        state = self.link.messages.get("SIM_STATE")
        if message.get_type() == "SIMSTATE" and state:
            place, v_ned = (message.lat, message.lng, state.alt), (state.vn, state.ve, state.vd)
            self.take_truth(place, v_ned, message.roll, message.pitch, message.yaw)

    def set(self, name, value):
        self.link.param_set_send(name, value)
        self.wait(0.1)

    def select(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)
        self.wait(0.3)

    def take_off(self):
        self.until(lambda: self.heard("is using GPS"), 90)
        while not self.link.motors_armed():
            assert self.now_s < 150
            self.select(LOITER)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.wait(1.2)
        self.climb()

    def take_odometry(self):
        """Its EKF does so only if a set of sources named odometry at boot, as DEFAULTS do."""

    def jam_gps(self, jammed):
        self.set("SIM_GPS_DISABLE", int(jammed))


class Px4Station(Station):
    OURS, PILOTS, MISSION, FORWARD_US = OFFBOARD, POSITION, 4 << 16 | 4 << 24, 2000
    TRUTH = (mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION,)
    PARAMETERS = {  # noqa: RUF012
        **{"RC_MAP_ROLL": 1, "RC_MAP_PITCH": 2, "RC_MAP_THROTTLE": 3, "RC_MAP_YAW": 4},
        **{"RC_CHAN_CNT": 8, "COM_RC_IN_MODE": 0, "COM_OF_LOSS_T": 0.5, "COM_OBL_RC_ACT": 5},
        **{"GF_MAX_HOR_DIST": 1000.0, "MPC_XY_CRUISE": 6.0},
        "SIH_KDV": 0.15,  # the default drag leaves it a quarter slow
    }

    def connect(self):
        link = mavutil.mavlink_connection("udpin:127.0.0.1:14550")
        assert link.wait_heartbeat(timeout=60)
        port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        port.bind(("127.0.0.1", 14540))
        port.connect(("127.0.0.1", 14580))
        return link, port

    def hear(self, message):
        if message.get_type() == "HIL_STATE_QUATERNION" and message.lat:
            w, x, y, z = message.attitude_quaternion
            self.take_truth(
                (message.lat, message.lon, message.alt * 1e-3),
                (message.vx * 0.01, message.vy * 0.01, message.vz * 0.01),
                math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
                math.asin(2 * (w * y - z * x)),
                math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
            )

    def set(self, name, value):
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            kind, (value,) = (
                mavlink.MAV_PARAM_TYPE_INT32,
                struct.unpack("f", struct.pack("i", value)),
            )
        self.link.mav.param_set_send(1, 1, name.encode(), value, kind)
        self.wait(0.1)

    def select(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode >> 16 & 0xFF, mode >> 24)
        self.wait(0.3)

    def take_off(self):
        for name, value in self.PARAMETERS.items():
            self.set(name, value)
        while not self.link.motors_armed():
            assert self.now_s < 90
            self.select(POSITION)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.wait(1.2)
        self.climb()

    def take_odometry(self):
        self.set("EKF2_EV_CTRL", 5)

    def jam_gps(self, jammed):
        self.set("SIM_GPS_USED", 0 if jammed else 10)
