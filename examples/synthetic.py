#!/usr/bin/env python3
"""Makes the examples beside this script. The tests and benchmarks use its flights too.

pause/ is a recording for `tango replay`: a drone with a camera that looks down flies east at
2 m/s, 10 m above flat ground, stops for four seconds and flies on. windows.jsonl holds three
windows for `tango step`, at falling speeds. carried.txt is the path of a vehicle that is carried
by hand, and frames.jsonl holds what an estimator would send to `tango fly`.
"""

import json
import math
import random
from collections.abc import Callable
from pathlib import Path

FOCAL_PX, WIDTH_PX, HEIGHT_PX = 381.36, 640, 480
ALTITUDE_M = 10.0
CAMCHAIN = f"""cam0:
  camera_model: pinhole
  intrinsics: [{FOCAL_PX}, {FOCAL_PX}, {WIDTH_PX / 2}, {HEIGHT_PX / 2}]
  distortion_model: radtan
  distortion_coeffs: [0.0, 0.0, 0.0, 0.0]
  resolution: [{WIDTH_PX}, {HEIGHT_PX}]
  T_cam_imu:
  - [0.0, -1.0, 0.0, 0.0]
  - [-1.0, 0.0, 0.0, 0.0]
  - [0.0, 0.0, -1.0, 0.0]
  - [0.0, 0.0, 0.0, 1.0]
"""


def pause_speed(t: float) -> float:
    """Slows from 3 to 4 s, rests, and is back at speed by 9 s. Repeats every 12 s."""
    share = min(max(abs(t % 12 - 6) - 2, 0), 1)
    return 1 - math.cos(math.pi * share)


def write_recording(
    folder: Path,
    speed: Callable[[float], float] = pause_speed,
    frames: int = 121,
    rate_hz: float = 10,
    tracks: int = 16,
    noise_px: float = 0.3,
    jitter_m: float = 0.0,
) -> None:
    """A level flight east. `jitter_m` is the error of the recorded positions."""
    rng = random.Random(1)
    scale = FOCAL_PX / ALTITUDE_M
    half_x, half_y = 0.48 * HEIGHT_PX / scale, 0.48 * WIDTH_PX / scale
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "camchain.yaml").write_text(CAMCHAIN)
    landmarks: dict[int, tuple[float, float]] = {}
    x, next_id = 0.0, 0
    with (folder / "poses.txt").open("w") as poses, (folder / "tracks.csv").open("w") as pixels:
        poses.write("# t x y z qx qy qz qw\n")
        pixels.write("t,id,u,v\n")
        for frame in range(frames):
            t = frame / rate_hz
            p = " ".join(f"{c + rng.gauss(0, jitter_m):.4f}" for c in (x, 0, ALTITUDE_M))
            poses.write(f"{t:.2f} {p} 0 0 0 1\n")
            landmarks = {i: at for i, at in landmarks.items() if abs(at[0] - x) < half_x}
            while len(landmarks) < tracks:
                landmarks[next_id] = x + rng.uniform(-half_x, half_x), rng.uniform(-half_y, half_y)
                next_id += 1
            for i, (east, north) in landmarks.items():
                u = rng.gauss(WIDTH_PX / 2 - scale * north, noise_px)
                v = rng.gauss(HEIGHT_PX / 2 - scale * (east - x), noise_px)
                pixels.write(f"{t:.2f},{i},{u:.1f},{v:.1f}\n")
            x += speed(t + 0.5 / rate_hz) / rate_hz


def window_line(speed: float, poses: int = 11, features: int = 6, start_s: float = 0) -> str:
    """A window of steady flight at 20 Hz, with that velocity as the nominal command."""
    rng = random.Random(1)
    times = [round(start_s + j / 20, 2) for j in range(poses)]
    v = [speed, 0, 0]
    window = {
        "poses": [
            {
                "t": t,
                "p": [round(speed * (t - start_s), 4), 0, ALTITUDE_M],
                "q": [0, 0, 0, 1],
                "v": v,
            }
            for t in times
        ],
        "features": [
            {"p": [round(rng.uniform(-6, 6), 2), round(rng.uniform(-8, 8), 2), 0]}
            for _ in range(features)
        ],
        "v_nom": v,
    }
    return json.dumps(window, separators=(",", ":")) + "\n"


def carried_line(t: float) -> str:
    """A pose that rests for two seconds, and is then rocked and moved about every axis."""
    share = min(max(t / 2 - 1, 0), 1)
    eased = share * share * (3 - 2 * share)
    waves = [(0.5, 4.3), (0.5, 3.1), (0.25, 2.6), (0.35, 2.3), (0.35, 2.9), (0.6, 3.7)]
    x, y, z, *angles = (eased * size * math.sin(math.tau * (t - 2) / s) for size, s in waves)
    angle = math.hypot(*angles)
    q = [math.sin(angle / 2) * part / (angle or 1) for part in angles] + [math.cos(angle / 2)]
    return f"{t:.1f} " + " ".join(f"{value + 0.0:.5f}" for value in (x, y, 1.5 + z, *q)) + "\n"


def frame_line(t: float) -> str:
    """Of a vehicle that flies east at 1 m/s, over four landmarks."""
    corners = [(4, 5), (-3, 4), (-4, -5), (5, -3)]
    frame = {
        "t": t,
        "p": [t, 0, ALTITUDE_M],
        "q": [0, 0, 0, 1],
        "v": [1, 0, 0],
        "features": [{"id": i, "p": [x, y, 0]} for i, (x, y) in enumerate(corners)],
    }
    return json.dumps(frame, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    here = Path(__file__).parent
    write_recording(here / "pause")
    lines = (window_line(speed, start_s=i) for i, speed in enumerate((3, 1, 0.5)))
    (here / "windows.jsonl").write_text("".join(lines))
    poses = "".join(carried_line(i / 10) for i in range(251))
    (here / "carried.txt").write_text("# t x y z qx qy qz qw\n" + poses)
    (here / "frames.jsonl").write_text("".join(frame_line(i / 20) for i in range(20)))
