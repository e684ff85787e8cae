"""Flies the default guard, on its own estimate, outside the reference set-up.

Usage: bench/guard_stress.py TANGO [SEEDS]. Prints a table.
"""

import math
import random
import sys
import tempfile
from os import cpu_count
from pathlib import Path

from sim_runs import fly_all, print_header, print_row

CONDITIONS = {
    "20 Hz": "--camera-rate 20",
    "8 poses": "--window 8",
    "20 poses": "--window 20",
    "2 px of noise": "--pixel-noise 2",
    "150 ms of delay": "--delay 0.15",
    "6 m/s of wind": "--wind 6",
    "Hills of 10 m": "--hills 10",
    "Forward camera": "--camera-pitch 0",
}
LIMITS = {
    "max_command_speed_mps": 10,
    "max_command_climb_mps": 3,
    "max_command_descent_mps": 1.5,
    "max_command_accel_mps2": 2.5,
    "max_command_accel_z_mps2": 1,
}


def random_mission(seed: int) -> str:
    """Four legs of 15 to 70 m, with turns of up to 160 degrees and slopes of up to 45."""
    draw = random.Random(seed).uniform
    x, y, z, heading = 0.0, 0.0, draw(25, 70), 0.0
    rows = [f"{x},{y},{z}"]
    for _ in range(4):
        heading += draw(-2.8, 2.8)
        length = draw(15, 70)
        x, y = x + length * math.cos(heading), y + length * math.sin(heading)
        z = min(max(z + length * draw(-1, 1), 15), 100)
        rows.append(f"{x},{y},{z}")
    return "\n".join(rows) + "\n"


def measure(name: str, tango: str, flights: list[tuple[int, list[str]]]) -> None:
    each = [[*flags, "--navigate", "estimate", "--seed", str(seed)] for seed, flags in flights]
    runs = fly_all(tango, each, cpu_count())
    print_row(
        name,
        f"{sum(run['arrived'] for run in runs)} of {len(runs)}",
        sum(any(run[key] > most + 1e-6 for key, most in LIMITS.items()) for run in runs),
        f"{max(run['ate_rmse_m'] for run in runs):.2f}",
        f"{max(run['max_path_error_m'] for run in runs):.1f}",
        min(run["min_persistent"] for run in runs),
    )


def main(tango: str, seed_count: str = "3") -> None:
    seeds = range(1, int(seed_count) + 1)
    figures = ["Arrived", "Broke a limit", "Worst ATE, m", "From the path, m", "Fewest features"]
    print_header([""], figures)
    for name, flags in CONDITIONS.items():
        flights = [(seed, [place, *flags.split()]) for place in ("climb", "yaw") for seed in seeds]
        measure(name, tango, flights)
    with tempfile.TemporaryDirectory() as folder:
        flights = []
        for seed in range(1, 4 * len(seeds) + 1):
            mission = Path(folder, f"{seed}.csv")
            mission.write_text(random_mission(seed))
            flights.append((seed, ["hover", "--mission", str(mission)]))
        measure("Random missions", tango, flights)


if __name__ == "__main__":
    main(*sys.argv[1:])
