"""Measures the pace and guard in the closed loop, and prints the tables of docs/results.md.

Cells are medians over the seeds, with the worst seed in brackets where there is room.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

from sim_runs import Figures, fly_all, print_header, print_row

LEVEL = "version: 1\nmission: {waypoints: [[0, 0, 120], [300, 0, 120]], speed: 3, hold: 8%s}\n"
WRITTEN = {"level": LEVEL % "", "rest": LEVEL % ", lead_in: 0"}
TITLES = {"level": "Level", "rest": "From rest"}
FLIGHTS = ["square", "climb", "high", "level", "rest", "hover", "yaw"]
REMEDIES = {
    "Nothing": "--mode nominal",
    "Spacing alone": "--mode nominal --pace auto",
    "Motion alone": "--mode guard --pace off",
    "Both": "--mode guard",
    "`hard`": "--mode hard",
    "`soft`": "--mode soft",
}
GATES = {
    "reference": "",
    "stock": "--set estimator.max_condition=10000,estimator.max_range_over_baseline=40",
}
PLANNER_GAINS = [0.3, 0.5, 1, 2]

Measure = Callable[[Figures], float]


def overspeed_percent(run: Figures) -> float:
    return float(100 * (run["max_speed_mps"] / run["max_nominal_speed_mps"] - 1))


def figure(key: str) -> Measure:
    """A run whose estimate never began has no such figure, which counts as the worst."""
    return lambda run: float("inf") if run[key] is None else float(run[key])


COLUMNS: dict[str, tuple[Measure, int]] = {
    "Top speed over that asked, %": (overspeed_percent, 0),
    "Extra flight, m": (figure("extra_distance_m"), 1),
    "From the path, m": (figure("max_path_error_m"), 2),
    "ATE, m": (figure("ate_rmse_m"), 3),
    "From the goal, m": (figure("final_error_m"), 2),
}


def cell(runs: Sequence[Figures], column: str, summary: Callable[[list[float]], float]) -> str:
    measure, digits = COLUMNS[column]
    return f"{summary([measure(run) for run in runs]):z.{digits}f}"


def with_worst(runs: Sequence[Figures], column: str) -> str:
    return f"{cell(runs, column, median)} ({cell(runs, column, max)})"


def scenario(flight: str, folder: Path) -> str:
    """The argument that names a flight; those that are not built in are written to `folder`."""
    if flight not in WRITTEN:
        return flight
    file = folder / f"{flight}.yaml"
    file.write_text(WRITTEN[flight])
    return str(file)


def title(flight: str) -> str:
    return TITLES.get(flight, f"`{flight}`")


class Campaign:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options = options
        self.folder = folder

    def flights(self, default: Sequence[str]) -> Sequence[str]:
        return self.options.flights.split(",") if self.options.flights else default

    def runs(self, flight: str, flags: str) -> list[Figures]:
        common = [scenario(flight, self.folder), *flags.split(), *self.options.flags.split()]
        seeds = range(1, self.options.seeds + 1)
        each = [[*common, "--seed", str(seed)] for seed in seeds]
        return fly_all(self.options.tango, each, self.options.jobs)

    def defaults(self) -> None:
        on_truth = ["From the path, m", "ATE, m"]
        print_header(["Flight"], [*COLUMNS, *(f"On truth: {name}" for name in on_truth)])
        for flight in self.flights(FLIGHTS):
            by_estimate = self.runs(flight, "--navigate estimate")
            by_truth = self.runs(flight, "--navigate truth")
            print_row(
                title(flight),
                *(with_worst(by_estimate, name) for name in COLUMNS),
                *(with_worst(by_truth, name) for name in on_truth),
            )

    def openvins(self) -> None:
        flights = self.flights(FLIGHTS)
        print_header(["ATE, m"], [title(flight) for flight in flights])
        for gates in self.options.gates.split(","):
            flags = f"--estimator openvins {GATES[gates]}"
            cells = [with_worst(self.runs(flight, flags), "ATE, m") for flight in flights]
            print_row(f"{gates.capitalize()} gates", *cells)

    def remedies(self) -> None:
        print_header(["Flight", "Remedy"], list(COLUMNS))
        for flight in self.flights(["level", "hover"]):
            for remedy, flags in REMEDIES.items():
                runs = self.runs(flight, flags)
                print_row(title(flight), remedy, *(cell(runs, name, median) for name in COLUMNS))

    def streams(self) -> None:
        """The worst distance from the goal, 30 s after a planner with only velocities arrived."""
        print_header(["Flight", "Pace"], [f"Gain {gain}" for gain in PLANNER_GAINS])
        for flight in self.flights(["hover", "level"]):
            for pace in ("auto", "off"):
                flags = f"--pace {pace} --hold-motion false --set mission.source=stream"
                errors_m = []
                for gain in PLANNER_GAINS:
                    runs = self.runs(flight, f"{flags},mission.hold=30,mission.gain={gain}")
                    errors_m.append(f"{max(run['final_error_m'] for run in runs):.2f}")
                print_row(title(flight), pace, *errors_m)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tango", help="the program")
    parser.add_argument("table", choices=["defaults", "remedies", "openvins", "streams"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--flights", help=f"some of {','.join(FLIGHTS)}")
    parser.add_argument("--flags", default="", help="for every run: --flags='--camera images'")
    parser.add_argument("--gates", default=",".join(GATES), help="of OpenVINS")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        getattr(Campaign(options, Path(folder)), options.table)()


if __name__ == "__main__":
    main()
