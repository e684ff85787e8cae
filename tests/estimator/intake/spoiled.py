"""Copies of a recording with the faults of real sensors. A fault edits a Recording in place."""

import shutil
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

GYRO, ACCEL = slice(1, 4), slice(4, 7)


@dataclass
class Recording:
    imu: np.ndarray  # t from the first frame, gyro, accelerometer
    tracks: np.ndarray  # t likewise, id, u, v
    first_s: float  # the first frame's own time

    def row_after(self, t):
        return int(np.searchsorted(self.imu[:, 0], t))

    def rows(self, start, length):
        return slice(self.row_after(start), self.row_after(start + length))


def spoil(source, folder, *faults):
    """Write to `folder` the recording in `source`, with the faults."""
    folder.mkdir()
    for name in ["camchain.yaml", "poses.txt"]:
        shutil.copyfile(source / name, folder / name)
    first = int(
        Decimal((source / "tracks.csv").read_text().split("\n", 2)[1].split(",")[0]) * 10**9
    )
    imu = np.loadtxt(source / "imu.csv", delimiter=",", skiprows=1)
    tracks = np.loadtxt(source / "tracks.csv", delimiter=",", skiprows=1, usecols=range(4))
    imu[:, 0] = (imu[:, 0] - first) / 1e9
    tracks[:, 0] -= first / 1e9
    recording = Recording(imu, tracks, first / 1e9)
    for fault in faults:
        fault(recording)
    for name, header, rows, form in [
        ("imu.csv", "t,wx,wy,wz,ax,ay,az", recording.imu, "%.6f" + ",%.9g" * 6),
        ("tracks.csv", "t,id,u,v", recording.tracks, "%.6f,%d,%.3f,%.3f"),
    ]:
        rows[:, 0] += first / 1e9
        np.savetxt(folder / name, rows, form, header=header, comments="")
    return folder


def gap(start, length):
    def fault(r):
        r.imu = np.delete(r.imu, r.rows(start, length), axis=0)

    return fault


def bursts(size, spacing=1e-4, jitter=0.0):
    def fault(r):
        r.imu = r.imu[: len(r.imu) // size * size]
        arrivals = r.imu[size - 1 :: size, 0]
        arrivals = arrivals + np.random.default_rng(1).uniform(0, jitter, len(arrivals))
        r.imu[:, 0] = (arrivals[:, None] + spacing * np.arange(size)).ravel()

    return fault


def late_row(start, by=1):
    def fault(r):
        i = r.row_after(start)
        r.imu[i : i + by + 1] = np.roll(r.imu[i : i + by + 1], -1, axis=0)

    return fault


def set_values(start, rows, columns, value):
    def fault(r):
        i = r.row_after(start)
        r.imu[i : i + rows, columns] = value

    return fault


def stuck(start, length, columns=slice(1, 7)):
    def fault(r):
        rows = r.rows(start, length)
        r.imu[rows, columns] = r.imu[rows.start - 1, columns]

    return fault


def clip(columns, limit):
    def fault(r):
        r.imu[:, columns] = r.imu[:, columns].clip(-limit, limit)

    return fault


def slow(columns, rows):
    def fault(r):
        r.imu[:, columns] = r.imu[np.arange(len(r.imu)) // rows * rows, columns]

    return fault


def decimate(rows):
    def fault(r):
        r.imu = r.imu[::rows]

    return fault


def scale(columns, factor):
    def fault(r):
        r.imu[:, columns] *= factor

    return fault


def reorder(columns):
    def fault(r):
        r.imu[:, 1:] = r.imu[:, columns]

    return fault


def airframe(us, vs, noise=0.0):
    def fault(r):
        places = [(u, v) for u in us for v in vs]
        fixed = np.array(
            [(t, 10**6 + i, *at) for t in np.unique(r.tracks[:, 0]) for i, at in enumerate(places)]
        )
        fixed[:, 2:] += np.random.default_rng(1).normal(0, noise, (len(fixed), 2))
        tracks = np.vstack([r.tracks, fixed])
        r.tracks = tracks[np.argsort(tracks[:, 0], kind="stable")]

    return fault


def clock_step(start, step):
    def fault(r):
        r.tracks[r.tracks[:, 0] > start, 0] += step

    return fault


def no_frames(start, length):
    def fault(r):
        r.tracks = r.tracks[abs(r.tracks[:, 0] - start - length / 2) > length / 2]

    return fault


def frozen_tracks(start, length):
    def fault(r):
        times = np.unique(r.tracks[:, 0])
        last = r.tracks[r.tracks[:, 0] == times[times < start][-1]]
        frozen = times[(times >= start) & (times < start + length)]
        copies = [np.column_stack([np.full(len(last), t), last[:, 1:]]) for t in frozen]
        tracks = np.vstack([r.tracks[~np.isin(r.tracks[:, 0], frozen)], *copies])
        r.tracks = tracks[np.argsort(tracks[:, 0], kind="stable")]

    return fault


def frame_jitter(most):
    def fault(r):
        times, frames = np.unique(r.tracks[:, 0], return_inverse=True)
        r.tracks[:, 0] += np.random.default_rng(1).uniform(-most, most, len(times))[frames]

    return fault


def heave(poses, rise, period):
    """The whole room rises and falls, as a deck does. Only the accelerometer feels it."""

    def fault(r):
        t = r.imu[:, 0] + r.first_s - poses[0, 0]
        latest = np.searchsorted(poses[:, 0] - poses[0, 0], t, "right").clip(1) - 1
        x, y, z, w = poses[latest, 4:8].T
        up = np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
        rate = 2 * np.pi / period
        r.imu[:, ACCEL] += up * (rise * rate**2 * np.cos(rate * t))[:, None]

    return fault
