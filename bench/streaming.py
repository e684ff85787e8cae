#!/usr/bin/env python3
"""Processor time and peak memory of replay, step, eval and vio, at a usual size and ten times that.

usage: bench/streaming.py [build/tango]

It needs GNU time and the tests' Python packages. It fails unless time grows linearly and the
streaming commands' memory is flat.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "examples"))
from sensor_bag import write_sensor_bag  # noqa: E402
from synthetic import window_line, write_recording  # noqa: E402

REPEATS = 2
MAX_TIME_RATIO = 15
MAX_MEMORY_GROWTH_MB = 2


def replay(folder: Path, frames: int) -> list[str]:
    write_recording(folder, frames=frames, rate_hz=20, tracks=100)
    return ["replay", ".", "--out", "out"]


def step(folder: Path, lines: int) -> list[str]:
    with (folder / "stdin").open("w") as file:
        file.writelines(window_line(3, features=50, start_s=i / 20) for i in range(lines))
    return ["step"]


def evaluate(folder: Path, poses: int) -> list[str]:
    write_recording(folder, frames=poses, rate_hz=100, tracks=0)
    return ["eval", "poses.txt", "poses.txt"]


def vio(storage: str, folder: Path, frames: int) -> list[str]:
    return [
        "vio",
        str(write_sensor_bag(folder, storage, frames)),
        "--init",
        "truth",
        "--out",
        "out",
    ]


class Case(NamedTuple):
    prepare: Callable[[Path, int], list[str]]
    size: int
    unit: str
    streams: bool


CASES = {
    "replay": Case(replay, 3600, "frames of 100 tracks", True),
    "step": Case(step, 3600, "windows of 11 x 50", True),
    "eval": Case(evaluate, 36000, "poses in each file", False),
    **{
        f"vio {name}": Case(partial(vio, name), 100, "images of 320 x 240", True)
        for name in ("ros1", "sqlite3", "mcap")
    },
}


def run_once(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds and megabytes. Python's own child would count the interpreter's memory too."""
    with (folder / "stdin").open() as stdin:
        process = subprocess.Popen(
            ["time", "-f", "%M", "-o", "peak", *command],
            cwd=folder,
            stdin=stdin,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, int((folder / "peak").read_text()) / 1000


def measure(program: Path, case: Case, size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "stdin").touch()
        command = [str(program), *case.prepare(folder, size)]
        return min(run_once(command, folder) for _ in range(REPEATS))


def main() -> int:
    program = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build/tango"
    print("| Command | Usual size | Time | Memory | Time, 10 x | Memory, 10 x |")
    print("|---|---|---|---|---|---|")
    scales = True
    for name, case in CASES.items():
        (time_s, peak_mb), (big_s, big_mb) = (
            measure(program, case, k * case.size) for k in (1, 10)
        )
        figures = f"{time_s:.2f} s | {peak_mb:.1f} MB | {big_s:.2f} s | {big_mb:.1f} MB"
        print(f"| `{name}` | {case.size} {case.unit} | {figures} |", flush=True)
        flat = big_mb < peak_mb + MAX_MEMORY_GROWTH_MB
        scales &= big_s < MAX_TIME_RATIO * time_s and (flat or not case.streams)
    return 0 if scales else 1


if __name__ == "__main__":
    sys.exit(main())
