"""The estimator on real recordings: its accuracy, and what `--calibrate` learns.

SEQUENCES holds euroc_mh01, euroc_mh01_full and euroc_v101 as folders of tracks. OpenVINS runs too
if TANGO_OPENVINS_MODULE names its module.
"""

import argparse
import json
import math
import os
import re
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from sim_runs import print_header, print_row

SEQUENCES = ("euroc_mh01", "euroc_v101", "euroc_mh01_full")
NUMBER = r"[-+]?[0-9.]+(?:e[-+]?[0-9]+)?"


@dataclass(frozen=True)
class Calibration:
    time_shift_s: float
    intrinsics: list[float]
    transform: list[list[float]]  # the first three rows of T_cam_imu


def read_calibration(path: Path) -> Calibration:
    text = path.read_text()

    def after(key: str, count: int) -> list[float]:
        return [float(x) for x in re.findall(NUMBER, text.split(f" {key}:")[1])[:count]]

    entries = after("T_cam_imu", 12)
    rows = [entries[i : i + 4] for i in (0, 4, 8)]
    return Calibration(after("timeshift_cam_imu", 1)[0], after("intrinsics", 4), rows)


def write_calibration(c: Calibration, template: Path, path: Path) -> None:
    """The template gives what a Calibration does not hold."""
    kept = re.findall(r"  (?:camera_model|distortion_\w+|resolution):.*\n", template.read_text())
    rows = "".join(f"  - {row}\n" for row in [*c.transform, [0, 0, 0, 1]])
    path.write_text(
        f"cam0:\n{''.join(kept)}  intrinsics: {c.intrinsics}\n"
        f"  timeshift_cam_imu: {c.time_shift_s}\n  T_cam_imu:\n{rows}"
    )


def shifted(c: Calibration, ms: float) -> Calibration:
    return replace(c, time_shift_s=c.time_shift_s + ms / 1000)


def turned(c: Calibration, degrees: float) -> Calibration:
    """About the camera's x axis."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    x, y, z = c.transform
    pairs = list(zip(y, z, strict=True))
    rows = [x, [cos * a - sin * b for a, b in pairs], [sin * a + cos * b for a, b in pairs]]
    return replace(c, transform=rows)


def zoomed(c: Calibration, percent: float) -> Calibration:
    fu, fv, cu, cv = c.intrinsics
    return replace(c, intrinsics=[fu * (1 + percent / 100), fv * (1 + percent / 100), cu, cv])


def differences(a: Calibration, b: Calibration) -> str:
    trace = sum(a.transform[i][j] * b.transform[i][j] for i in range(3) for j in range(3))
    degrees = math.degrees(math.acos(min((trace - 1) / 2, 1)))
    ms = 1000 * abs(a.time_shift_s - b.time_shift_s)
    percent = 100 * abs(a.intrinsics[0] / b.intrinsics[0] - 1)
    return f"{ms:.1f} ms, {degrees:.2f}°, {percent:.2f} %"


ERRORS: dict[str, Callable[[Calibration], Calibration]] = {
    "none": lambda c: c,
    "+20 ms": lambda c: shifted(c, 20),
    "-20 ms": lambda c: shifted(c, -20),
    "2° of mounting": lambda c: turned(c, 2),
    "+2 % of focal length": lambda c: zoomed(c, 2),
    "-2 % of focal length": lambda c: zoomed(c, -2),
}


def ate_mm(tango: str, sequence: Path, out: Path, *flags: str) -> str:
    estimate = out / "estimate.txt"
    estimate.unlink(missing_ok=True)
    # A run that ends lost fails, and still leaves its estimate.
    subprocess.run([tango, "vio", sequence, "--out", out, *flags], capture_output=True, check=False)
    if not estimate.exists():
        return "no result"
    compare = [tango, "eval", str(sequence / "poses.txt"), str(estimate), "--json"]
    figures = subprocess.check_output([*compare, "--max-time-diff", "0.024"])
    return f"{1000 * json.loads(figures)['ate_rmse_m']:.1f}"


def print_accuracy(tango: str, sequences: Path, out: Path) -> None:
    truth = ["--init", "truth"]
    runs = {"From truth": truth, "By itself": [], "Calibrating": [*truth, "--calibrate"]}
    if os.environ.get("TANGO_OPENVINS_MODULE"):
        runs["OpenVINS, from truth"] = [*truth, "--estimator", "openvins"]
    print_header(["ATE, mm"], list(runs))
    for name in SEQUENCES:
        print_row(f"`{name}`", *(ate_mm(tango, sequences / name, out, *f) for f in runs.values()))


def print_calibration(tango: str, sequences: Path, out: Path) -> None:
    sequence = sequences / SEQUENCES[0]
    right = read_calibration(sequence / "camchain.yaml")
    given = out / "given.yaml"
    flags = ["--init", "truth", "--camera", str(given)]
    print_header(["Error given"], ["ATE, mm", "With `--calibrate`", "Error left"])
    for name, spoil in ERRORS.items():
        write_calibration(spoil(right), sequence / "camchain.yaml", given)
        plain = ate_mm(tango, sequence, out, *flags)
        learnt = ate_mm(tango, sequence, out, *flags, "--calibrate")
        print_row(name, plain, learnt, differences(read_calibration(out / "camchain.yaml"), right))


def main() -> None:
    tables = {"accuracy": print_accuracy, "calibration": print_calibration}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", type=Path)
    parser.add_argument("--table", choices=tables, help="only this one")
    parser.add_argument("--tango", default="build/tango")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        for name in [arguments.table] if arguments.table else tables:
            tables[name](arguments.tango, arguments.sequences, Path(out))


if __name__ == "__main__":
    main()
