"""Runs bench-filter, and prints its medians as the table of docs/results.md."""

import argparse
import re
import subprocess

from sim_runs import print_header, print_row

ROWS = {
    "Eigen transcription": "Eigen",
    "hard": "`hard`",
    "hard, measured bearings": "`hard`, measured bearings",
    "guard": "`guard`",
    "guard, measured bearings": "`guard`, measured bearings",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="bench-filter")
    text = subprocess.check_output([parser.parse_args().program], text=True)
    print_header(["µs (times faster)"], re.findall(r"^\d+ features", text, re.MULTILINE))
    for name, title in ROWS.items():
        found = re.findall(rf"^{name} +([0-9.]+) .* ([0-9.]+)x$", text, re.MULTILINE)
        print_row(title, *(f"{float(time_us):.2f} ({ratio})" for time_us, ratio in found))


if __name__ == "__main__":
    main()
