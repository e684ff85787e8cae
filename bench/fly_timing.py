"""Time `tango fly` against the tests' stand-in autopilot, and watch its memory.

example: build/venv/bin/python bench/fly_timing.py --seconds 60
"""

import argparse
import importlib
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests/flight/loop"))
stand_in = importlib.import_module("stand_in")

FRAME_HZ = 30
STEP_MS = 50
FEATURES = 50


def start(program: Path, folder: str) -> Any:
    slow = stand_in.Estimator(v_world=(0.5, 0, 0), v_nom=(0.5, 0, 0), features=FEATURES)
    flags = ("--ignore-witness",)  # the checks still run, but this autopilot stands still
    flight = stand_in.Flight(program, Path(folder), flags, stand_in.Autopilot(), slow)
    flight.moves()
    return flight


def print_row(name: str, values: Any) -> None:
    print(f"| {name} |" + "".join(f" {x:.2f} |" for x in np.percentile(values, (50, 99, 100))))


def time_the_loop(flight: Any, seconds: float) -> None:
    flight.wait(seconds)
    rows = [row for row in flight.log() if row["latency_ms"]]

    def column(name: str) -> Any:
        return np.array([float(row[name]) for row in rows])

    sent_ms = 1e3 * column("t") + column("latency_ms") - column("frame_age_ms")
    real_time = os.sched_getscheduler(flight.process.pid) == os.SCHED_FIFO
    print(f"{len(rows)} steps, real-time priority {real_time}, load {os.getloadavg()[0]:.1f}")
    print("\n| ms | Median | 99 % | Worst |\n|---|--:|--:|--:|")
    print_row("step begins late", column("tick_late_ms"))
    print_row("setpoint interval is off", np.abs(np.diff(sent_ms) - STEP_MS))
    print_row("control step", column("step_ms"))
    print_row("newest frame to setpoint", column("latency_ms"))


def resident_kib(flight: Any) -> int:
    status = Path(f"/proc/{flight.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0])


def watch_memory(flight: Any, minutes: int) -> None:
    """Feeds frames as fast as it takes them, each with ids of its own."""
    estimator, flight.estimator = flight.estimator, None
    line = json.dumps(estimator.frame(0) | {"t": None, "v": [0, 0, 0]})
    for minute in range(1, minutes + 1):
        for k in range((minute - 1) * 60 * FRAME_HZ, minute * 60 * FRAME_HZ):
            timed = line.replace("null", str(k / FRAME_HZ))
            flight.write_line(timed.replace('"id": ', f'"id": {k + 1}0'))
            if k % 200 == 0:
                flight.turn()
        if minute in (1, minutes // 2, minutes):
            print(f"resident after {minute} min of frames: {resident_kib(flight)} KiB")
    flight.end_input()
    print(json.dumps(flight.exits() | {"log": None}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "tango")
    parser.add_argument("--seconds", type=float, default=60, help="of timing, in real time")
    parser.add_argument("--minutes", type=int, default=60, help="of frames, for memory")
    parser.add_argument("--ordinary", action="store_true", help="without real-time priority")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        flight = start(args.program, folder)
        try:
            if args.ordinary:
                os.sched_setscheduler(flight.process.pid, os.SCHED_OTHER, os.sched_param(0))
            time_the_loop(flight, args.seconds)
            watch_memory(flight, args.minutes)
        finally:
            flight.close()


if __name__ == "__main__":
    main()
