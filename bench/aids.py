#!/usr/bin/env python3
"""What each aid is worth on a straight leg of 2 km with the field rig.

The error is the estimate's at the end of the leg, with no alignment, as a share of the 1.5 km
after the point where GPS ends.
"""

import argparse
import math
import tempfile
from pathlib import Path

from sim_runs import fly_all, print_header, print_row

LEG_M, WITH_GPS_M, SPEED_MPS = 2000, 500, 8
CLIMB_MPS, BEFORE_CLIMB_S = 2.5, 8
ROWS = {
    "gps": (100, ["gps"]),
    "barometer": (100, ["gps", "barometer"]),
    "low": (50, ["gps", "barometer"]),
    "rangefinder": (50, ["gps", "barometer", "rangefinder"]),
}


def scenario(height_m: float, aids: list[str]) -> str:
    gps_until_s = BEFORE_CLIMB_S + height_m / CLIMB_MPS + WITH_GPS_M / SPEED_MPS
    fused = ", ".join(f"{aid}: {aid in aids}".lower() for aid in ROWS["rangefinder"][1])
    return f"""version: 1
base: transit
autopilot: {{gps_until: {gps_until_s}}}
estimator: {{{fused}}}
supervisor: {{checks: off}}
mission: {{waypoints: [[0, 0, {height_m}], [{0.8 * LEG_M}, {0.6 * LEG_M}, {height_m}]]}}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tango")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print_header(["Height, m", "Aids"], ["RMS error, %", "Worst, %"])
    for height_m, aids in (ROWS[row] for row in options.rows):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "leg.yaml")
            file.write_text(scenario(height_m, aids))
            flights = [[str(file), "--seed", str(seed)] for seed in seeds]
            runs = fly_all(options.tango, flights, options.jobs)
        errors = [100 * run["final_estimate_error_m"] / (LEG_M - WITH_GPS_M) for run in runs]
        rms = math.hypot(*errors) / math.sqrt(len(errors))
        print_row(height_m, ", ".join(aids), f"{rms:.2f}", f"{max(errors):.2f}")


if __name__ == "__main__":
    main()
