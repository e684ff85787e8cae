"""Campaigns with other people's estimators. docs/openvins.md says how to build their modules.

sorties  three estimators by three remedies, on the same `random` sorties
starved  the same, flying level at 120 m and hovering at 30 m, steered by the truth
failure  the paper's unfiltered climb, with one of its authors' conditions changed at a time
"""

import argparse
import hashlib
import json
import os
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from sim_runs import Figures, fly, print_header, print_row
from sorties import REMEDIES, spread

ESTIMATORS = {"builtin": "Built-in", "openvins": "OpenVINS", "vins-fusion": "VINS-Fusion"}
STARVED = {
    "Level at 120 m": str(Path(__file__).parent.parent / "scenarios/starved.yaml"),
    "Hover at 30 m": "hover",
}

# Where config/my_config/gazebo in bakisanlan/open_vins differs from the module's settings.
CAMERA_CALIBRATION = {
    f"calib_cam_{part}": "true" for part in ("extrinsics", "intrinsics", "timeoffset")
}
IMU_CALIBRATION = {"calib_imu_intrinsics": "true", "calib_imu_g_sensitivity": "true"}
START = {
    "zupt_chi2_multipler": "3",
    "zupt_max_velocity": "0.2",
    "zupt_noise_multiplier": "10",
    "zupt_max_disparity": "0",
    "init_window_time": "1.5",
    "init_imu_thresh": "1",
    "init_max_disparity": "20",
}
OTHERS = {
    "feat_rep_msckf": "ANCHORED_MSCKF_INVERSE_DEPTH",
    "gravity_mag": "9.80655",
    "fast_threshold": "31",
    "grid_x": "10",
    "grid_y": "10",
}
AUTHORS = CAMERA_CALIBRATION | IMU_CALIBRATION | START | OTHERS
GROUND = "mission.start=ground,supervisor.checks=off"
STOCK_GATES = "estimator.max_condition=10000,estimator.max_range_over_baseline=40"
SMOOTHED = ["--law", f"{sys.executable} -B {Path(__file__).with_name('smoothed_law.py')}"]


@dataclass
class Condition:
    keys: str = GROUND
    settings: Mapping[str, str] = field(default_factory=dict)
    flags: Sequence[str] = ("--mode", "nominal")


CONDITIONS = {
    "Ours, in the air": Condition(keys="mission.start=air"),
    "Ours, from the ground": Condition(),
    "and their camera calibration": Condition(settings=CAMERA_CALIBRATION),
    "and their IMU calibration": Condition(settings=IMU_CALIBRATION),
    "and their start": Condition(settings=START),
    "and their smoothing": Condition(flags=SMOOTHED),
    "All of theirs": Condition(settings=AUTHORS),
    "and their smoothing too": Condition(settings=AUTHORS, flags=SMOOTHED),
    "and a hold of 30 s": Condition(f"{GROUND},mission.hold=30", AUTHORS),
    "and 20 m higher": Condition(f"{GROUND},terrain.level=-20", AUTHORS),
    "and stock gates": Condition(f"{GROUND},{STOCK_GATES}", AUTHORS),
    "and `guard`": Condition(settings=AUTHORS, flags=("--mode", "guard")),
}
# Images cost ten times as much as ideal tracks, so only the rows that matter most are flown.
ON_IMAGES = ("All of theirs", "and their smoothing too", "and stock gates", "and `guard`")
VIEWS = {
    "tracks": ["--camera", "tracks"],
    "images": ["--camera", "images"],
    "gazebo": ["--world", "gazebo"],
}


class Campaign:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options = options
        self.folder = folder
        self.seeds = range(options.first_seed, options.first_seed + options.seeds)

    def fly_once(self, arguments: Sequence[str], settings: str) -> Figures:
        name = hashlib.sha256(json.dumps([arguments, settings]).encode()).hexdigest()[:16]
        kept = self.folder / f"{name}.json"
        if not kept.exists():
            kept.write_text(json.dumps(fly(self.options.tango, arguments)))
        return dict(json.loads(kept.read_text()))

    def fly(self, arguments: Sequence[str], settings: str = "") -> list[Figures]:
        camera = VIEWS[self.options.camera]
        flights = ([*arguments, *camera, "--seed", str(seed)] for seed in self.seeds)
        with ThreadPoolExecutor(self.options.jobs) as pool:
            return list(pool.map(lambda each: self.fly_once(each, settings), flights))

    def sorties(self) -> None:
        figures = ["Landed", "Landing error, m", "ATE, m", "Extra flight, m"]
        print_header(["Estimator", "Remedy", "Other endings"], figures)
        for estimator in self.options.estimators:
            for remedy in self.options.remedies:
                flights = self.fly(["random", "--estimator", estimator, *REMEDIES[remedy]])
                landed = [flight for flight in flights if flight["lands"]]
                endings = Counter(ending(flight) for flight in flights if not flight["lands"])
                print_row(
                    ESTIMATORS[estimator],
                    remedy,
                    ", ".join(f"{count} {name}" for name, count in endings.most_common()),
                    f"{len(landed)} of {len(flights)}",
                    spread(landed, "landing_error_m"),
                    spread(landed, "ate_rmse_m"),
                    spread(landed, "extra_distance_m", 0),
                )

    def starved(self) -> None:
        print_header(
            ["Flight", "Estimator"], [f"ATE with {each}, m" for each in self.options.remedies]
        )
        for title, scenario in STARVED.items():
            for estimator in self.options.estimators:
                cells = (
                    spread(
                        self.fly([scenario, "--estimator", estimator, *REMEDIES[remedy]]),
                        "ate_rmse_m",
                    )
                    for remedy in self.options.remedies
                )
                print_row(title, ESTIMATORS[estimator], *cells)

    def failure(self) -> None:
        print_header(["Condition"], ["Distance, m", "Drift, %", "RPE, m", "Fewest features"])
        file = self.folder / f"openvins-{os.getpid()}.yaml"
        os.environ["TANGO_OPENVINS_SETTINGS"] = str(file)
        for title in CONDITIONS if self.options.camera == "tracks" else ON_IMAGES:
            condition = CONDITIONS[title]
            settings = {"use_fej": "true", **condition.settings}
            text = "%YAML:1.0\n" + "".join(f"{key}: {value}\n" for key, value in settings.items())
            file.write_text(text)
            flags = ["--estimator", "openvins", "--set", condition.keys, *condition.flags]
            flights = self.fly(["climb", *flags], text)
            print_row(
                title,
                f"{statistics.median(flight['distance_m'] for flight in flights):.0f}",
                spread(flights, "drift_percent"),
                spread(flights, "rpe_rmse_m"),
                min(flight["min_persistent"] for flight in flights),
            )


def ending(flight: Figures) -> str:
    if flight["landing_error_m"] is not None:
        return "landed too far off" if flight["stops"] == 0 else "landed after a stop"
    return str(flight["ending"]).replace("_", " ")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tango", help="the program")
    parser.add_argument("table", choices=["sorties", "starved", "failure"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--camera", choices=VIEWS, default="tracks")
    parser.add_argument("--estimators", nargs="+", choices=ESTIMATORS, default=list(ESTIMATORS))
    parser.add_argument("--remedies", nargs="+", choices=REMEDIES, default=list(REMEDIES)[::-1])
    parser.add_argument(
        "--keep",
        type=Path,
        help="a folder for each flight's figures; those in it are not flown again",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        getattr(Campaign(options, folder), options.table)()


if __name__ == "__main__":
    main()
