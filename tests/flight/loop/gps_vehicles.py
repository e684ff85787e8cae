"""Vehicles with a GPS receiver that can fail, which then take our odometry as it comes."""

import math

import numpy as np
from stand_in import mavlink
from vehicles import TICK_S, ArduCopter, Px4, limited

SET_EKF_SOURCE_SET = 42007
LATITUDE_DEG, LONGITUDE_DEG, METRES_PER_DEG = 47.0, 8.0, 111195.0


def place(p):
    east_deg = p[0] / METRES_PER_DEG / math.cos(math.radians(LATITUDE_DEG))
    latitude_deg = LATITUDE_DEG + p[1] / METRES_PER_DEG
    return round(1e7 * latitude_deg), round(1e7 * (LONGITUDE_DEG + east_deg)), round(1e3 * p[2])


class WithGps:
    """In its own mission it flies to `goal`, by where it believes itself to be."""

    fix = True
    odometry = None
    follows_our_height = False
    goal, cruise_mps = np.array([1000.0, 0, 30]), 8

    def __init__(self, **parameters):
        super().__init__(**self.FOR_ODOMETRY | parameters)
        self.gps_error, self.believed, self.replies = np.zeros(3), self.p, []
        self.compass_error = math.radians(4)

    def hear(self, message):
        super().hear(message)
        if message.get_type() == "ODOMETRY":
            self.odometry = message

    def advance(self):
        super().advance()
        self.believed = self.believed + self.v * TICK_S
        if self.on_gps():
            self.believed = self.p + self.gps_error
        elif self.odometry:
            up = -self.odometry.z if self.follows_our_height else self.p[2]
            self.believed = np.array([self.odometry.y, self.odometry.x, up])
            self.odometry = None
        self.navigates_on = (self.believed, self.v, self.yaw + self.compass_error)

    def control(self):
        if self.mode != self.MISSION:
            return super().control()
        return limited(0.4 * (self.goal - self.believed), self.cruise_mps), 0.0

    def measured(self):
        made, out, ms = super().measured(), self.out, round(self.t * 1e3)
        if self.ticks % 4 == 0:
            east, north, _ = self.v
            motion = (
                round(100 * math.hypot(east, north)),
                round(math.degrees(math.atan2(east, north)) * 100) % 36000,
            )
            where = place(self.p + self.gps_error)
            made.append(
                out.gps_raw_int_encode(
                    0, 3 if self.fix else 1, *where, 80, 120, *motion, 12, 0, 1200, 2000
                )
            )
            made.append(out.global_position_int_encode(ms, *place(self.believed), 0, 0, 0, 0, 0))
        return made

    def messages(self):
        replies, self.replies = self.replies, []
        return super().messages() + b"".join(reply.pack(self.out) for reply in replies)


class GpsArduCopter(WithGps, ArduCopter):
    MISSION = 3
    FOR_ODOMETRY = {  # noqa: RUF012
        **{"EK3_SRC2_POSXY": 6, "EK3_SRC2_VELXY": 6, "EK3_SRC2_POSZ": 1, "EK3_SRC2_VELZ": 0},
        **{"EK3_SRC2_YAW": 1, "EK3_SRC_OPTIONS": 0},
    }
    source_set, obeys = 1, True

    def hear(self, message):
        super().hear(message)
        if getattr(message, "command", None) == SET_EKF_SOURCE_SET and self.obeys:
            self.source_set = int(message.param1)
            accepted = self.out.command_ack_encode(message.command, mavlink.MAV_RESULT_ACCEPTED)
            self.replies.append(accepted)
        if self.source_set == 1:
            self.odometry = None

    def on_gps(self):
        return self.fix and self.source_set == 1


class GpsPx4(WithGps, Px4):
    MISSION = 4 << 16 | 4 << 24
    FOR_ODOMETRY = {"EKF2_EV_CTRL": 5, "EKF2_GPS_CTRL": 7}  # noqa: RUF012

    def on_gps(self):
        return self.fix
