"""Makes up the recording of a rig that is carried by hand. It shares no model with the program."""

from dataclasses import dataclass

import numpy as np

IMU_HZ = 200
FINE = 5  # steps of the motion for each IMU sample
START_S = 100.0


def rotation(vector):
    """Rodrigues' formula, for one rotation vector or many."""
    vector = np.asarray(vector, float)
    angle = np.linalg.norm(vector, axis=-1)[..., None, None]
    skew = np.cross(np.eye(3), vector[..., None, :])
    half = np.sinc(angle / (2 * np.pi))
    return np.eye(3) + np.sinc(angle / np.pi) * skew + half**2 / 2 * skew @ skew


@dataclass
class Rig:
    fisheye: bool = False
    size: tuple = (640, 480)
    intrinsics: tuple = (420.0, 421.0, 326.0, 233.0)
    coeffs: tuple = (-0.25, 0.06, 0.0005, -0.0003)
    mounting: tuple = (2.2, -2.2, 0.0)  # rotation vector of the camera in the body: looking down
    lever_m: tuple = (0.08, -0.02, -0.06)
    shift_s: float = 0.0
    readout_s: float = 0.0
    jitter_s: float = 0.0
    pixel_noise: float = 0.4
    autopilot: bool = False  # the IMU is low-passed, stamped late, truncated and lossy
    camera_hz: float = 20.0

    def project(self, p):
        x, y = (p[:, :2] / np.maximum(p[:, 2:], 1e-3)).T
        k = self.coeffs
        r2 = x * x + y * y
        if self.fisheye:
            theta = np.arctan(np.sqrt(r2))
            scale = theta * np.polyval([*k[::-1], 1], theta**2) / np.sqrt(r2)
            x, y, sound = x * scale, y * scale, theta < 1.48
        else:
            scale = 1 + k[0] * r2 + k[1] * r2**2
            x, y = (
                x * scale + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
                y * scale + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y),
            )
            sound = (1 + 3 * k[0] * r2 + 5 * k[1] * r2**2 > 0.1) & (r2 < 4)
        at = np.column_stack([x, y]) * self.intrinsics[:2] + self.intrinsics[2:]
        return at, sound & (at >= 0).all(1) & (at <= np.array(self.size) - 1).all(1)


@dataclass
class Walk:
    seconds: float = 20.0
    turn_rad: tuple = (0.3, 0.3, 0.5)  # amplitudes of roll, pitch and yaw
    sway_m: tuple = (0.4, 0.4, 0.2)
    speed_mps: float = 0.0
    room_m: tuple = (4.0, 3.0, 1.4)  # half its sides
    seed: int = 1

    def pose(self, t):
        draw = np.random.default_rng(self.seed)
        hz = np.array([0.13, 0.31, 0.67, 1.9, 4.0]) * draw.uniform(0.8, 1.25, (6, 5))
        phases = draw.uniform(0, 2 * np.pi, (6, 5))
        waves = np.sin(2 * np.pi * hz * t[:, None, None] + phases)
        angles = waves[:, :3] @ [0.6, 0.6, 0.3, 0.03, 0.005] * self.turn_rad
        r = np.eye(3)
        for axis in (2, 1, 0):
            r = r @ rotation(angles[:, axis, None] * np.eye(3)[axis])
        p = waves[:, 3:] @ [0.7, 0.5, 0.12, 0.008, 0.001] * self.sway_m
        p[:, 0] += self.speed_mps * (t - self.seconds / 2)
        return r, p


def low_pass(values, cutoff_hz, rate_hz):
    """A two-pole Butterworth filter, by its response. The recording drops the wrapped ends."""
    s = 1j * np.fft.rfftfreq(len(values), 1 / rate_hz)[:, None] / cutoff_hz
    return np.fft.irfft(np.fft.rfft(values, axis=0) / (s * s + 2**0.5 * s + 1), len(values), axis=0)


LOW_PASS_HZ = 20
# What such a stream adds to the time shift: the filter's delay, and the mean lateness of a stamp.
AUTOPILOT_DELAY_S = 2**0.5 / (2 * np.pi * LOW_PASS_HZ) + 0.00125


def imu_rows(rig, walk, draw):
    step = 1 / (IMU_HZ * FINE)
    t = np.arange(-1, walk.seconds + 1, step)
    r, p = walk.pose(t)
    spin = r.transpose(0, 2, 1) @ np.gradient(r, step, axis=0)
    force = np.gradient(np.gradient(p, step, axis=0), step, axis=0) + np.array([0, 0, 9.81])
    values = np.hstack([spin[:, [2, 0, 1], [1, 2, 0]], np.einsum("nji,nj->ni", r, force)])
    density = np.repeat([4.7e-4, 4.7e-3] if rig.autopilot else [1.7e-4, 2e-3], 3)
    values += draw.normal(size=values.shape) * density / step**0.5
    values += draw.normal(size=6) * np.repeat([0.02, 0.15], 3)
    if rig.autopilot:
        for part in (slice(0, 3), slice(3, 6)):
            values[:, part] = values[:, part] @ (np.eye(3) + draw.normal(size=(3, 3)) * 0.004)
        unit = np.repeat([1e-3, 9.81e-3], 3)
        values = np.trunc(low_pass(values, LOW_PASS_HZ, 1 / step) / unit) * unit
        rows = np.column_stack([t + draw.uniform(0, 0.0025, len(t)), values])[::FINE]
        rows = rows[draw.uniform(size=len(rows)) > 0.01]
    else:
        whole = len(t) // FINE * FINE
        rows = np.column_stack([t, values])[:whole].reshape(-1, FINE, 7).mean(1)
    rows[:, 0] += START_S
    return rows[IMU_HZ // 2 : -IMU_HZ // 2]


def track_rows(rig, walk, draw, wanted=70):
    """Tracks of points on the room's walls. They end, wander a little, and now and then jump."""
    mounting = rotation(rig.mounting)
    points, ids, drift, rows, last_id = np.empty((0, 3)), np.empty(0), np.empty((0, 2)), [], 0
    for t in np.arange(0, walk.seconds, 1 / rig.camera_hz):
        r, p = walk.pose(t + np.array([0, 0.5 * rig.readout_s]))
        centre = p + r @ np.array(rig.lever_m)
        rays = draw.normal(size=(300, 3))
        to_wall = ((np.sign(rays) * walk.room_m - centre[0]) / rays).min(1)
        fresh = centre[0] + rays * to_wall[:, None]
        fresh = fresh[rig.project((fresh - centre[0]) @ r[0] @ mounting)[1]][: wanted - len(ids)]
        points = np.vstack([points, fresh])
        ids = np.append(ids, last_id + np.arange(len(fresh)))
        drift = np.vstack([drift, np.zeros((len(fresh), 2))])
        last_id += len(fresh)
        middle, bottom = ((points - centre[i]) @ r[i] @ mounting for i in (0, 1))
        at, seen = rig.project(middle)
        for _ in range(2):
            share = np.clip(2 * at[:, 1:] / (rig.size[1] - 1) - 1, -1, 1)
            at, seen = rig.project(middle + (bottom - middle) * share)
        drift += draw.normal(size=drift.shape) * 0.1 * rig.pixel_noise
        drift += draw.normal(size=drift.shape) * 8 * (draw.uniform(size=(len(ids), 1)) < 0.003)
        at += drift + draw.normal(size=at.shape) * rig.pixel_noise
        seen &= draw.uniform(size=len(ids)) > 0.02
        points, ids, drift = points[seen], ids[seen], drift[seen]
        stamp = START_S + t - rig.shift_s + draw.normal() * rig.jitter_s
        rows.append(np.column_stack([np.full(len(ids), stamp), ids, at[seen]]))
    return np.vstack(rows)


def record(folder, rig, walk):
    draw = np.random.default_rng([walk.seed, 1])
    folder.mkdir(parents=True, exist_ok=True)
    options = {"delimiter": ",", "comments": ""}
    header = "t,wx,wy,wz,ax,ay,az"
    np.savetxt(folder / "imu.csv", imu_rows(rig, walk, draw), "%.6f", header=header, **options)
    formats = ["%.6f", "%d", "%.2f", "%.2f"]
    tracks = track_rows(rig, walk, draw)
    np.savetxt(folder / "tracks.csv", tracks, formats, header="t,id,u,v", **options)
    return folder


def errors(found, rig):
    """Each error of `tango calibrate --json`, with the standard deviation that it claimed."""
    q = np.array(found["q_body_camera"])
    vector = q[:3] / np.linalg.norm(q[:3]) * 2 * np.arccos(q[3])
    turn = rotation(vector) @ rotation(rig.mounting).T
    assert np.trace(turn) > 1  # the sine below is also small at a half turn
    pairs = {
        "intrinsics": np.subtract(found["intrinsics"], rig.intrinsics),
        "mounting_deg": np.degrees((turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 2),
        "p_body_camera_m": np.subtract(found["p_body_camera_m"], rig.lever_m),
        "timeshift_s": found["timeshift_s"] - rig.shift_s - rig.autopilot * AUTOPILOT_DELAY_S,
        "readout_s": found["readout_s"] - rig.readout_s,
    }
    return {key: (error, np.array(found["sigma"][key])) for key, error in pairs.items()}
