"""Sets the simulator's images and aids beside real ones.

Build the target bench-track-images first.
"""

import argparse
import io
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sim_runs import print_header, print_row

Array = NDArray[np.float64]

VIDEOS = {
    "euroc_mh01": "euroc_mh01/mav0/cam0",
    "karma_coast": "karma_coast/cam0",
    "uav123_boat1": "uav123_boat1/cam0",
    "uav123_person11": "uav123_person11/cam0",
    "uav123_person12": "uav123_person12/cam0",
}
NEIGHBOURS = 16
SPANS_S = (0.1, 1.0)
# The median of a normal error's size, over its standard deviation.
MEDIAN_PER_SIGMA = 0.6745


def residuals_px(before: Array, after: Array) -> Array:
    """Of each track, from the affine epipolar geometry of its neighbours.

    That needs no calibration, and neither the lens nor the scene's depth enters it.
    """
    _, first, second = np.intersect1d(before[:, 1], after[:, 1], return_indices=True)
    pairs = np.hstack([before[first, 2:4], after[second, 2:4]])
    if len(pairs) <= 2 * NEIGHBOURS:
        return np.empty(0)
    apart = np.linalg.norm(pairs[:, None, :2] - pairs[None, :, :2], axis=2)
    near = pairs[np.argsort(apart, axis=1)[:, 1 : NEIGHBOURS + 1]]
    middle = near.mean(axis=1)
    normal = np.linalg.svd(near - middle[:, None], full_matrices=False)[2][:, -1]
    return np.asarray(np.abs(np.sum((pairs - middle) * normal, axis=1)))


def track_figures(build: Path, camera: Path) -> list[str]:
    listed = [line.split(",") for line in (camera / "data.csv").read_text().splitlines()[1:]]
    period_s = float(np.median(np.diff([int(stamp) for stamp, _ in listed]))) / 1e9
    images = [camera / "data" / name.strip() for _, name in listed]
    text = subprocess.check_output([build / "bench-track-images", *images], text=True)
    rows = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=range(4))
    frames = [rows[rows[:, 0] == number] for number in range(len(images))]
    figures = []
    for span_s in SPANS_S:
        step = round(span_s / period_s)
        starts = range(0, len(frames) - step, 5)
        errors = np.concatenate([residuals_px(frames[i], frames[i + step]) for i in starts])
        figures += [np.median(errors) / MEDIAN_PER_SIGMA, np.percentile(errors, 95)]
    return [f"{figure:.3f}" for figure in figures]


def record(build: Path, out: str, *arguments: str) -> Path:
    command = [str(build / "tango"), "sim", *arguments, "--record", "--no-report", "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    return Path(out) / "recording"


def compare_images(build: Path, data: Path, keys: str) -> None:
    print_header(["Images"], ["Over 0.1 s, px", "95 %", "Over 1 s, px", "95 %"])
    for name, folder in VIDEOS.items():
        print_row(f"`{name}`", *track_figures(build, data / "sequences" / folder))
    for rig in ("rough", "field"):
        with tempfile.TemporaryDirectory() as out:
            flight = ["hover", "--rig", rig, "--camera", "images", "--mode", "nominal"]
            settings = f"mission.lead_in=0,mission.hold=0{keys}"
            recording = record(build, out, *flight, "--set", settings)
            print_row(f"{rig} rig", *track_figures(build, recording / "mav0/cam0"))


def table(path: Path) -> Array:
    lines = [line for line in path.read_text().splitlines() if line[:1].isdigit()]
    return np.atleast_2d(np.genfromtxt(lines, delimiter=","))


def aid_figures(folder: Path) -> list[str]:
    """How the barometer's error, against the rangefinder over flat ground, changes with time."""
    baro, ranges = table(folder / "baro.csv"), table(folder / "range.csv")
    second = round(1 / float(np.mean(np.diff(ranges[:, 0]))))
    windows = np.lib.stride_tricks.sliding_window_view(ranges[:, 1], second | 1)
    middle = ranges[second // 2 :][: len(windows)]
    smooth_m = np.median(windows, axis=1)
    off_m = (middle[:, 1] - smooth_m)[smooth_m > 1]
    height_m = np.interp(baro[:, 0], middle[:, 0], smooth_m)
    error_m = (baro[:, 1] - height_m)[height_m > 1]
    changes_m = [np.sqrt(np.mean((error_m[n:] - error_m[:-n]) ** 2)) for n in (1, 10, 100, 3000)]
    noise_m = np.median(np.abs(off_m)) / MEDIAN_PER_SIGMA
    return [f"{value:.2f}" for value in (*changes_m, noise_m, 100 * np.mean(off_m < -0.5))]


def compare_aids(build: Path, data: Path) -> None:
    spans = ["Barometer's change in 0.1 s, m", "1 s", "10 s", "5 min"]
    print_header(["Aids"], [*spans, "Range noise, m", "Short returns, %"])
    print_row("`quad_lidar`", *aid_figures(data / "aids/quad_lidar"))
    with tempfile.TemporaryDirectory() as out:
        settings = "mission.hold=800,aids.rangefinder=true,camera.tracks=60,camera.rate=10"
        recording = record(build, out, "hover", "--rig", "field", "--set", settings)
        print_row("field rig", *aid_figures(recording))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("table", choices=["images", "aids"])
    parser.add_argument("--set", default="", help="more keys for the rendered flights")
    options = parser.parse_args()
    if options.table == "images":
        compare_images(options.build, options.data, options.set and f",{options.set}")
    else:
        compare_aids(options.build, options.data)


if __name__ == "__main__":
    main()
