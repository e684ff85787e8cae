"""Runs bench-filter, and prints its medians as the table of docs/results.md."""

import argparse
import re
import subprocess
from statistics import median

from sim_runs import print_header, print_row

RUNS = 9  # a shared machine can slow a whole run
ROWS = {
    "Eigen transcription": "Eigen",
    "hard": "`hard`",
    "hard, measured bearings": "`hard`, measured bearings",
    "guard": "`guard`",
    "guard, measured bearings": "`guard`, measured bearings",
}


def cell(runs: list[tuple[str, str]]) -> str:
    time_us, ratio = (median(map(float, column)) for column in zip(*runs, strict=True))
    return f"{time_us:.2f} ({ratio:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="bench-filter")
    program = parser.parse_args().program
    text = "".join(subprocess.check_output([program], text=True) for _ in range(RUNS))
    sizes = list(dict.fromkeys(re.findall(r"^\d+ features", text, re.MULTILINE)))
    print_header(["µs (times faster)"], sizes)
    for name, title in ROWS.items():
        found = re.findall(rf"^{name} +([0-9.]+) .* ([0-9.]+)x$", text, re.MULTILINE)
        print_row(title, *(cell(found[i :: len(sizes)]) for i in range(len(sizes))))


if __name__ == "__main__":
    main()
