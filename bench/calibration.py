#!/usr/bin/env python3
"""Calibrates made-up rigs that are drawn at random, and prints the errors beside what was claimed.

Usage: bench/calibration.py [FIRST_SEED [COUNT [SECONDS]]], with the Python of build/venv.
"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests/analysis/calibrate"))
carried: Any = __import__("carried")
UNITS = {
    "intrinsics": ("Focal length and centre, px", 1),
    "mounting_deg": ("Mounting, degrees", 1),
    "p_body_camera_m": ("Position, mm", 1000),
    "timeshift_s": ("Time shift, ms", 1000),
    "readout_s": ("Readout, ms", 1000),
}


def draw_case(seed: int, seconds: float) -> tuple[Any, Any, float]:
    """A rig, how it is carried, and a field of view that is up to a quarter wrong."""
    draw = np.random.default_rng([seed, 2])
    fisheye = bool(draw.integers(2))
    fov = np.radians(draw.uniform(100, 170) if fisheye else draw.uniform(50, 100))
    k1 = draw.uniform(-0.04, 0.04) if fisheye else draw.uniform(-0.25, 0.05)
    radius = fov / 2 if fisheye else np.tan(fov / 2)
    k2 = 0 if fisheye else k1 * k1
    focal = 320 / (radius * (1 + k1 * radius**2 + k2 * radius**4))
    axis = draw.normal(size=3)
    rig = carried.Rig(
        fisheye=fisheye,
        intrinsics=(focal, focal, *draw.normal([320, 240], 10)),
        coeffs=(k1, k2, 0, 0),
        mounting=axis / np.linalg.norm(axis) * draw.uniform(0, np.pi),
        lever_m=draw.normal(size=3) * 0.08,
        shift_s=draw.uniform(-0.2, 0.2),
        readout_s=draw.choice([0, 0.015, 0.03]),
        jitter_s=draw.choice([0, 0.002]),
        pixel_noise=draw.uniform(0.2, 1),
        autopilot=True,
        camera_hz=draw.choice([10, 20, 30]),
    )
    speed = draw.choice([0, 0, 1])
    walk = carried.Walk(
        seconds,
        turn_rad=draw.uniform(0.1, 0.6, 3),
        sway_m=draw.uniform(0.1, 0.5, 3),
        speed_mps=speed,
        room_m=(4 + speed * seconds / 2, 3, 1.4),
        seed=seed,
    )
    return rig, walk, float(np.degrees(fov) * draw.uniform(0.75, 1.25))


def main(first: int = 1, count: int = 30, seconds: int = 60) -> None:
    results: dict[str, list[tuple[float, float]]] = defaultdict(list)
    refused = mistaken = 0
    for seed in range(first, first + count):
        rig, walk, fov = draw_case(seed, seconds)
        with tempfile.TemporaryDirectory() as folder:
            carried.record(Path(folder), rig, walk)
            flags = ["--fov", str(fov), "--size", "640x480", "--out", f"{folder}/out", "--json"]
            command = [str(ROOT / "build/tango"), "calibrate", folder, *flags]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            refused += 1
            print(f"Seed {seed}: {done.stderr}", end="", file=sys.stderr)
            continue
        found = json.loads(done.stdout)
        mistaken += (found["distortion_model"] == "equidistant") != rig.fisheye
        for key, (error, sigma) in carried.errors(found, rig).items():
            results[key] += zip(np.atleast_1d(error), np.atleast_1d(sigma), strict=True)
    print(f"{count} rigs, {refused} refused, {mistaken} given the other model of lens\n")
    print("| Error | RMS | Worst | Worst, in its own standard deviations |\n|---|--:|--:|--:|")
    for key, (name, scale) in UNITS.items():
        errors, sigmas = np.abs(results[key]).T
        rms = scale * np.sqrt(np.mean(errors**2))
        print(f"| {name} | {rms:.2f} | {scale * errors.max():.2f} | {max(errors / sigmas):.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
