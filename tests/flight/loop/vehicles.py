"""Multicopters that obey setpoints, and that fail over as the real firmware was seen to.

Vectors are east-north-up numpy arrays. Each reports with the errors of a healthy autopilot.
"""

import math
from collections import deque

import numpy as np
from stand_in import (
    GUIDED,
    LOITER,
    OFFBOARD,
    POSITION,
    RADIO,
    SETPOINT,
    attitude,
    inverse,
    mavlink,
    rotate,
)

TICK_S = 0.05
GRAVITY = 9.80665
HOLD = 4 << 16 | 3 << 24
IN_AIR, ON_GROUND = mavlink.MAV_LANDED_STATE_IN_AIR, mavlink.MAV_LANDED_STATE_ON_GROUND


def turned(v, angle_rad):
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([cos * v[0] - sin * v[1], sin * v[0] + cos * v[1], v[2]])


def limited(v, most):
    return v * min(1, most / max(math.hypot(*v), 1e-9))


class Vehicle:
    system = 1

    def __init__(self, height=30.0, **parameters):
        self.parameters = self.RECOMMENDED | parameters
        self.t = 100.007
        self.p, self.v, self.a = np.array([0, 0, height]), np.zeros(3), np.zeros(3)
        self.yaw = self.yaw_rate = self.pitch = self.roll = 0.0
        self.armed, self.selected, self.mode = True, self.PILOTS, self.PILOTS
        self.landed = IN_AIR if height > 0 else ON_GROUND
        self.tells_landed_state = self.beats = True
        self.sticks = [1500, 1500, 1500, 1500, 1000, 1000]
        self.setpoint, self.setpoint_s = None, -math.inf
        self.pilot_flies = np.zeros(3)
        self.compass_error = math.radians(2)
        self.origin_shift = np.zeros(3)
        self.frozen_at = None  # the position that it reports, come what may
        self.navigates_on = None  # a position and a heading, in place of GPS and compass
        self.past = deque(maxlen=3)
        self.out = mavlink.MAVLink(None, 1, 1)
        self.asked, self.ticks = set(), 0

    @property
    def q(self):
        return attitude(*map(math.degrees, (self.yaw, self.pitch, self.roll)))

    def hear(self, message):
        if message.get_type() == SETPOINT:
            self.setpoint, self.setpoint_s = message, self.t
        elif message.get_type() == "COMMAND_LONG":
            self.asked.add(message.param1)

    def commanded(self):
        """The velocity and yaw rate of the last setpoint, turned by the compass."""
        s = self.setpoint
        return turned((s.vx, -s.vy, -s.vz), self.yaw + self.compass_error), -s.yaw_rate

    def by_sticks(self):
        """Of the sticks only the throttle is modelled."""
        return self.pilot_flies + np.array([0, 0, 1.5 * (self.sticks[2] - 1500) / 500]), 0.0

    def advance(self):
        wanted, yaw_rate = self.control()
        if self.landed == ON_GROUND:
            wanted, yaw_rate = np.zeros(3), 0.0
        a = (wanted - self.v) / self.LAG_S
        a = np.array([*limited(a[:2], self.ACCEL), np.clip(a[2], -self.ACCEL_Z, self.ACCEL_Z)])
        self.a += (a - self.a) * TICK_S / 0.15
        self.p = self.p + self.v * TICK_S + self.a * TICK_S**2 / 2
        self.v = self.v + self.a * TICK_S
        self.yaw_rate += (yaw_rate - self.yaw_rate) * TICK_S / 0.2
        self.yaw += self.yaw_rate * TICK_S
        forward, left, _ = turned(self.a, -self.yaw)
        self.pitch, self.roll = math.atan2(forward, GRAVITY), -math.atan2(left, GRAVITY)
        self.t += TICK_S
        self.ticks += 1

    def measured(self):
        """With 1 % of scale, 2 degrees of heading and half a metre of wander."""
        t, out, ms = self.t, self.out, round(self.t * 1e3)
        wander = np.array([math.sin(t / 3), math.cos(t / 4.1), math.sin(t / 5.3)]) * (0.5, 0.5, 0.4)
        p, yaw = 1.01 * self.p + wander + self.origin_shift, self.yaw + self.compass_error
        v = self.v
        if self.navigates_on:
            p, v, yaw = self.navigates_on
        if self.frozen_at is not None:
            p, v = self.frozen_at, np.zeros(3)
        rate = rotate(inverse(self.q), (0, 0, self.yaw_rate))
        angles = (self.roll, -self.pitch, math.remainder(math.pi / 2 - yaw, math.tau))
        made = [out.attitude_encode(ms, *angles, rate[0], -rate[1], -rate[2])]
        if self.ticks % 2 == 0:
            made.append(out.local_position_ned_encode(ms, p[1], p[0], -p[2], v[1], v[0], -v[2]))
        else:
            height = 400 + self.p[2] + 0.2 * math.sin(7 * t)
            pressure = 1013.25 * (1 - height / 44330.8) ** 5.25588
            made.append(out.scaled_pressure_encode(ms, pressure, 0, 2000))
        if self.IMU in self.asked:
            force = rotate(inverse(self.q), self.a + np.array([0.1, 0, GRAVITY]))
            made.append(self.imu(force[0], -force[1], -force[2]))
        return made

    def heartbeat(self):
        status = mavlink.MAV_STATE_ACTIVE + (self.mode != self.selected)
        return self.out.heartbeat_encode(2, self.MAKE, 1 + 128 * self.armed, self.mode, status)

    def messages(self):
        """What it measures is 0.1 s old."""
        out = self.out
        self.past.append(self.measured())
        made = self.modes() if self.beats else []
        if self.ticks % 4 == 0:
            made.append(out.rc_channels_encode(0, 6, *self.sticks, *[0] * 12, 255))
        if self.ticks % 10 == 0:
            made.append(out.sys_status_encode(RADIO, RADIO, RADIO, *[0] * 10))
            if self.tells_landed_state:
                made.append(out.extended_sys_state_encode(0, self.landed))
        return b"".join(message.pack(out) for message in made + self.past[0])


class ArduCopter(Vehicle):
    px4 = False
    MAKE, OURS, PILOTS = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, GUIDED, LOITER
    LAG_S, ACCEL, ACCEL_Z = 0.8, 2.5, 1
    IMU = mavlink.MAVLINK_MSG_ID_SCALED_IMU
    RECOMMENDED = {  # noqa: RUF012
        "GUID_TIMEOUT": 0.5,
        "FS_THR_ENABLE": 1,
        "FENCE_ENABLE": 1,
        "GUID_OPTIONS": 4,
        "VISO_TYPE": 1,
        **{"EK3_SRC1_POSXY": 3, "EK3_SRC1_VELXY": 3, "EK3_SRC1_POSZ": 1},
        **{"EK3_SRC1_VELZ": 3, "EK3_SRC1_YAW": 1},
    }
    told_mode = None

    def select(self, mode):
        self.selected = self.mode = mode
        self.setpoint_s = -math.inf

    def control(self):
        if self.mode != GUIDED:
            return self.by_sticks()
        fresh = self.t - self.setpoint_s <= self.parameters["GUID_TIMEOUT"]
        return self.commanded() if fresh else (np.zeros(3), 0.0)

    def imu(self, *force):
        return self.out.scaled_imu_encode(0, *(round(1e3 * x / GRAVITY) for x in force), *[0] * 6)

    def modes(self):
        """A heartbeat each second, and on a change of mode."""
        due = self.ticks % 20 == 0 or self.mode != self.told_mode
        self.told_mode = self.mode
        return [self.heartbeat()] if due else []


class Px4(Vehicle):
    px4 = True
    MAKE, OURS, PILOTS = mavlink.MAV_AUTOPILOT_PX4, OFFBOARD, POSITION
    LAG_S, ACCEL, ACCEL_Z = 0.55, 8.6, 4
    IMU = mavlink.MAVLINK_MSG_ID_HIGHRES_IMU
    RECOMMENDED = {  # noqa: RUF012
        "COM_OF_LOSS_T": 0.5,
        "COM_OBL_RC_ACT": 5,
        "COM_RCL_EXCEPT": 0,
        "NAV_RCL_ACT": 2,
        "MAV_FWDEXTSP": 1,
        "GF_ACTION": 2,
        "COM_RC_OVERRIDE": 1,
        "EKF2_EV_CTRL": 0,
    }
    DRIFT = (0.08, 0.05, 0.12)  # m/s: a velocity setpoint holds no position
    has_current_mode = True  # from v1.15
    told_modes = None
    polled = False

    def hear(self, message):
        super().hear(message)
        self.polled |= getattr(message, "command", None) == mavlink.MAV_CMD_REQUEST_MESSAGE

    def streams(self):
        return self.t - self.setpoint_s <= self.parameters["COM_OF_LOSS_T"]

    def select(self, mode):
        """Offboard is refused without setpoints, and not entered when they come later."""
        if mode != OFFBOARD or self.streams():
            self.selected = self.mode = mode

    def control(self):
        if self.selected == OFFBOARD:
            fallback = HOLD if self.parameters["COM_OBL_RC_ACT"] == 5 else POSITION
            self.mode = OFFBOARD if self.streams() else fallback
        if self.mode != OFFBOARD:
            return self.by_sticks() if self.mode == POSITION else (np.zeros(3), 0.0)
        v, yaw_rate = self.commanded()
        if self.armed and v[2] > 0:
            self.landed = IN_AIR
        return v + self.DRIFT, yaw_rate

    def imu(self, *force):
        return self.out.highres_imu_encode(0, *force, *[0] * 10, 7)

    def modes(self):
        """The heartbeat hurries only when polled. CURRENT_MODE comes on a change if asked for."""
        made = [self.heartbeat()] if self.polled or self.ticks % 20 == 0 else []
        if self.polled:
            made.append(self.out.command_ack_encode(mavlink.MAV_CMD_REQUEST_MESSAGE, 0))
        self.polled = False
        modes = (self.mode, self.selected)
        asked = mavlink.MAVLINK_MSG_ID_CURRENT_MODE in self.asked
        due = self.ticks % (10 if asked else 40) == 5 or (asked and modes != self.told_modes)
        self.told_modes = modes
        if due and self.has_current_mode:
            made.append(self.out.current_mode_encode(0, *modes))
        return made
