"""An estimator made from the true motion, in a world of its own, into which faults are put."""

import math

import numpy as np
from stand_in import attitude, inverse, multiply, rotate
from vehicles import turned


class FaultyEstimator:
    def __init__(self, v_nom=(3, 0, 0)):
        self.v_nom, self.extra = v_nom, {}
        self.origin, self.heading = np.array([40.0, -25.0, -30.0]), math.radians(70)
        self.running = self.gives_velocity = True
        self.drift = np.zeros(3)  # m/s, in the true world
        self.drift_gain = np.zeros(3)  # m/s2
        self.yaw_drift = 0.0  # rad/s
        self.mounting = attitude()
        self.frozen = False
        self.clock_rate = 1.0
        self.keyframe_s = 0.0  # poses alone come between

        self.error, self.yaw_error = np.zeros(3), 0.0
        self.t, self.keyframe_t, self.last = 5000.0, -math.inf, None

    def mend(self):
        self.drift, self.running = np.zeros(3), True

    def place(self, p):
        return turned(p + self.error, self.heading) + self.origin

    def line(self, dt, p, v, q):
        """What it writes after `dt` more seconds of flight; None for nothing."""
        self.t += dt * self.clock_rate
        self.drift = self.drift + self.drift_gain * dt
        self.error = self.error + self.drift * dt
        self.yaw_error += self.yaw_drift * dt
        command = ({"v_nom": self.v_nom} if self.v_nom else {}) | self.extra
        if not self.running:
            return command or None
        if not self.frozen:
            turn = attitude(math.degrees(self.heading + self.yaw_error))
            q_body = multiply(multiply(turn, q), self.mounting)
            self.last = {"p": self.place(p).tolist(), "q": q_body}
            if self.gives_velocity:
                self.last["v"] = rotate(inverse(q_body), turned(v + self.drift, self.heading))
        made = {"t": self.t} | self.last | command
        if self.t - self.keyframe_t >= self.keyframe_s - 1e-3:
            self.keyframe_t = self.t
            x, y, _ = self.last["p"]
            made["features"] = [
                {"id": i, "p": [x + 9 * (i % 4) - 13, y + 9 * (i // 4) - 9, self.origin[2]]}
                for i in range(12)
            ]
        return made
