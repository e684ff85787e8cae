"""Whole sorties from the ground: the named ones, drawn ones, and injected faults."""

import argparse
import math
import os
import statistics
import sys
from collections import Counter
from collections.abc import Sequence

from sim_runs import Figures, fly_all, print_header, print_row

REMEDIES = {
    "guard": ["--mode", "guard"],
    "spacing": ["--mode", "nominal", "--pace", "auto"],
    "nothing": ["--mode", "nominal"],
}
UNCHECKED = ["--set", "supervisor.checks=off"]

FAULTS = {
    "Drift, 1 m/s to the side": "fault.kind=drift",
    "Drift, 0.5 m/s upward": "fault.kind=drift,fault.size=0.5,fault.direction=up",
    "Freeze": "fault.kind=freeze",
    "Jump of 5 m": "fault.kind=jump",
    "Restart after 2 s": "fault.kind=restart",
    "Lag, 0.5 s a second": "fault.kind=lag",
    "Link cut for 10 s": "fault.kind=cut_link,fault.duration=10",
}
# In the first lane of `survey`, at 3 m/s.
FAULT_AT = "fault.at=65"


def spread(flights: Sequence[Figures], key: str, decimals: int = 2) -> str:
    """The median, and the largest in brackets."""
    values = [flight[key] for flight in flights if flight[key] is not None]
    if not values:
        return "none"
    return f"{statistics.median(values):.{decimals}f} ({max(values):.{decimals}f})"


def has_landed(flight: Figures) -> bool:
    """It touched down unstopped, within 2 m and 1 % of the distance flown without GPS."""
    return bool(flight["lands"])


def name_the_worst(title: str, flights: Sequence[Figures]) -> None:
    def outcome(flight: Figures) -> str:
        if flight["landing_error_m"] is not None:
            return f"{flight['landing_error_m']:.2f} m"
        return " ".join([flight["ending"], *flight["stop_reasons"]])

    worst = sorted(flights, key=lambda f: -f["landing_error_m"] if has_landed(f) else -math.inf)
    seeds = ", ".join(f"{flight['seed']} ({outcome(flight)})" for flight in worst[:8])
    print(f"{title}: the worst seeds are {seeds}", file=sys.stderr)


class Campaign:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def fly(self, arguments: Sequence[str], seeds: Sequence[int]) -> list[Figures]:
        flights = ([*arguments, "--seed", str(seed)] for seed in seeds)
        return fly_all(self.options.tango, flights, self.options.jobs)

    def seeds(self, usual: int) -> range:
        first = self.options.first_seed
        return range(first, first + (self.options.seeds or usual))

    def needless(self, arguments: Sequence[str], stopped: Sequence[int]) -> int:
        """How many of the stopped flights land when they are left alone."""
        left_alone = self.fly([*arguments, *UNCHECKED], stopped)
        return sum(has_landed(flight) for flight in left_alone)

    def landings(self, scenarios: Sequence[str], seeds: range) -> None:
        figures = ["Landed", "Stopped", "Needlessly", "Landing error, m", "ATE, m"]
        print_header(["Sortie", "Remedy"], [*figures, "Extra flight, m"])
        for scenario in scenarios:
            for remedy in self.options.remedies:
                flags = REMEDIES[remedy]
                flights = self.fly([scenario, *flags], seeds)
                landed = [flight for flight in flights if has_landed(flight)]
                stopped = [flight["seed"] for flight in flights if flight["ending"] == "stopped"]
                name_the_worst(f"{scenario}, {remedy}", flights)
                print_row(
                    f"`{scenario}`",
                    remedy,
                    f"{len(landed)} of {len(flights)}",
                    len(stopped),
                    self.needless([scenario, *flags], stopped) if remedy == "guard" else "",
                    spread(landed, "landing_error_m"),
                    spread(landed, "ate_rmse_m"),
                    spread(landed, "extra_distance_m", 0),
                )

    def named(self) -> None:
        self.landings(["inspect", "survey"], self.seeds(20))

    def random(self) -> None:
        self.landings(["random"], self.seeds(100))

    def transit(self) -> None:
        self.landings(["transit"], self.seeds(20))

    def denied(self) -> None:
        self.landings(["denied"], self.seeds(100))

    def faults(self) -> None:
        figures = ["Stopped", "After, s", "Flown, m", "From the path, m", "Below it, m"]
        print_header(["Fault", "Reason"], figures)
        for name, keys in FAULTS.items():
            flights = self.fly(["survey", "--set", f"{keys},{FAULT_AT}"], self.seeds(10))
            caught = [flight for flight in flights if flight["fault_to_stop_s"] is not None]
            reasons = Counter(reason for flight in caught for reason in flight["stop_reasons"])
            print_row(
                name,
                ", ".join(f"`{reason}`" for reason, _ in reasons.most_common()),
                f"{len(caught)} of {len(flights)}",
                spread(caught, "fault_to_stop_s"),
                spread(caught, "flown_after_fault_m", 1),
                spread(caught, "max_path_error_m", 1),
                spread(caught, "max_below_path_m", 1),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tango", help="the program")
    parser.add_argument("table", choices=["named", "random", "transit", "denied", "faults"])
    parser.add_argument(
        "--seeds", type=int, help="by default 100 for drawn sorties, 10 for faults, else 20"
    )
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--remedies", nargs="+", choices=list(REMEDIES), default=list(REMEDIES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    getattr(Campaign(options), options.table)()


if __name__ == "__main__":
    main()
