"""Whole sorties from the ground: the named ones, drawn ones, and injected faults."""

import argparse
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


def with_share(flight: Figures) -> Figures:
    error_m, distance_m = flight["landing_error_m"], flight["distance_without_gps_m"]
    share = 100 * error_m / distance_m if error_m is not None and distance_m > 0 else None
    return {**flight, "landing_error_percent": share}


def name_the_failures(title: str, flights: Sequence[Figures]) -> None:
    """A sortie lands if it is down unstopped, within 2 m and 1 % of the distance without GPS."""
    for flight in flights:
        if not flight["lands"]:
            words = [flight["ending"], *flight["stop_reasons"]]
            if flight["landing_error_m"] is not None:
                words.append(f"{flight['landing_error_m']:.1f} m from its spot")
            print(f"{title}, seed {flight['seed']}: {', '.join(words)}", file=sys.stderr)


class Campaign:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def fly(self, arguments: Sequence[str], seeds: Sequence[int]) -> list[Figures]:
        flights = ([*arguments, *self.options.flags.split(), "--seed", str(seed)] for seed in seeds)
        return fly_all(self.options.tango, flights, self.options.jobs)

    def seeds(self, usual: int) -> range:
        first = self.options.first_seed
        return range(first, first + (self.options.seeds or usual))

    def landings(self, scenarios: Sequence[str], seeds: range) -> None:
        errors = ["Landing error, m", "Of the distance without GPS, %"]
        print_header(["Sortie", "Remedy"], ["Landed", "Stopped", *errors])
        for scenario in scenarios:
            for remedy in self.options.remedies:
                flights = self.fly([scenario, *REMEDIES[remedy]], seeds)
                name_the_failures(f"{scenario}, {remedy}", flights)
                # One that misses its spot counts too, or the errors would flatter.
                down = [with_share(f) for f in flights if f["ending"] in ("arrived", "strayed")]
                print_row(
                    f"`{scenario}`",
                    remedy,
                    f"{sum(flight['lands'] for flight in flights)} of {len(flights)}",
                    sum(flight["stops"] > 0 for flight in flights),
                    spread(down, "landing_error_m"),
                    spread(down, "landing_error_percent"),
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
    parser.add_argument("--flags", default="", help="more flags for `tango sim`")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    getattr(Campaign(options), options.table)()


if __name__ == "__main__":
    main()
