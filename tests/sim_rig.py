"""The simulator's vehicle and sensors, through sim/rig_pipe.c."""

import subprocess
from dataclasses import dataclass

import numpy as np

START_S = 1000.0  # the time at the simulator's zero


@dataclass
class Reading:
    """One image, the IMU's samples since the last, and the truth at the newest of those."""

    image_t: float
    image: np.ndarray
    imu: np.ndarray  # rows of t, gyro, accel
    t: float
    p: np.ndarray
    v: np.ndarray
    q: np.ndarray

    @property
    def rotation(self):
        return rotation_of(self.q)


def rotation_of(q):
    x, y, z, w = q
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * skew + 2 * skew @ skew


class Rig:
    def __init__(self, build, scenario, camchain, seed=1, keys=None):
        settings = [str(item) for pair in (keys or {}).items() for item in pair]
        command = [build / "tests/sim/rig_pipe", scenario, str(seed), camchain, *settings]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def step(self, v=None, yaw_rate=0.0, motors=True):
        line = "" if v is None else " ".join(map(str, [*v, yaw_rate, int(motors)]))
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()
        head = np.frombuffer(self.process.stdout.read(15 * 8))
        samples, width, height = head[:3].astype(int)
        imu = np.frombuffer(self.process.stdout.read(samples * 7 * 8)).reshape(-1, 7).copy()
        imu[:, 0] += START_S
        image = np.frombuffer(self.process.stdout.read(width * height), "u1").reshape(height, width)
        image_t, t = head[3:5] + START_S
        return Reading(image_t, image, imu, t, head[5:8], head[8:11], head[11:])

    def close(self):
        self.process.stdin.close()
        self.process.stdout.close()
        self.process.wait()


def ate_m(truth, estimate):
    """RMS, after the best rigid alignment."""
    a, b = (np.array(points) - np.mean(points, axis=0) for points in (truth, estimate))
    u, _, vt = np.linalg.svd(a.T @ b)
    turn = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    return float(np.sqrt(np.mean(np.sum((a - b @ turn.T) ** 2, axis=1))))
