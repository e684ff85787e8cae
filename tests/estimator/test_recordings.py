"""Real recordings that are hard for the estimator: a car, a phone and a badly recorded IMU."""

import itertools
import json
import math
import re
import shutil
import subprocess

import pytest


def estimate(tango, folder, out, *flags):
    """The summary, with the exit status and the error against the recording's poses."""
    command = [tango.path, "vio", folder, "--out", out, "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    summary = json.loads(done.stdout)
    score = tango.json("eval", folder / "poses.txt", out / "estimate.txt")
    return summary | score | {"status": done.returncode}


@pytest.mark.parametrize(("name", "percent"), [("kitti_0042_imu", 3), ("kitti_0020_imu", 1)])
def test_a_car_with_sliding_tracks_keeps_its_scale(tango, shared, tmp_path, name, percent):
    run = estimate(tango, shared / "data/sequences" / name, tmp_path)
    assert run["status"] == 0
    assert run["estimated_frames"] > 0.75 * run["frames"]
    assert run["ate_rmse_m"] < percent / 100 * run["distance_m"]


def from_frame(source, frame, folder):
    """A copy of a recording that begins later."""
    folder.mkdir()
    shutil.copy(source / "camchain.yaml", folder)
    first_s = float((source / "poses.txt").read_text().splitlines()[frame].split()[0])
    for name, lead_s in {"tracks.csv": 1e-3, "poses.txt": 1e-3, "imu.csv": 0.07}.items():
        lines = (source / name).read_text().splitlines(keepends=True)
        kept = [x for x in lines if x[0] == "t" or float(re.split("[, ]", x)[0]) > first_s - lead_s]
        (folder / name).write_text("".join(kept))
    return folder


def test_a_car_at_a_steady_speed_gets_no_false_start(tango, shared, tmp_path):
    """Over this road's bumps, a path of a tenth of the true size fits most tracks."""
    folder = from_frame(shared / "data/sequences/kitti_0042_imu", 150, tmp_path / "steady")
    done = tango("vio", folder, "--out", tmp_path / "out", status=1)
    assert "did not start" in done.stderr


@pytest.mark.parametrize("frame", [0, 100, 200])
def test_a_start_from_poses_that_jitter_has_the_true_speed(tango, shared, tmp_path, frame):
    """These poses' times are out by up to 5 ms, which over one step is 5 % of the speed."""
    folder = from_frame(shared / "data/sequences/kitti_0042_imu", frame, tmp_path / "cut")
    frames = tmp_path / "frames.jsonl"
    estimate(tango, folder, tmp_path / "out", "--init", "truth", "--frames", frames)
    speeds = [math.hypot(*json.loads(x)["v"]) for x in frames.read_text().splitlines()[:15]]
    poses = [[float(x) for x in line.split()] for line in (folder / "poses.txt").open()][:15]
    path_m = sum(math.dist(a[1:4], b[1:4]) for a, b in itertools.pairwise(poses))
    assert sum(speeds) / 15 == pytest.approx(path_m / (poses[-1][0] - poses[0][0]), rel=0.015)


def test_a_phone_with_a_large_bias_is_never_lost(tango, shared, tmp_path):
    folder = shared / "data/sequences/maplab_phone"
    runs = [estimate(tango, folder, tmp_path / init, "--init", init) for init in ("auto", "truth")]
    assert [(run["status"], run["lost_frames"]) for run in runs] == [(0, 0), (0, 0)]
    assert runs[0]["ate_rmse_m"] < 0.01 * runs[0]["distance_m"]
    assert runs[1]["ate_rmse_m"] < 1.1 * runs[0]["ate_rmse_m"]


@pytest.mark.parametrize("init", ["auto", "truth"])
def test_a_badly_recorded_imu_is_named_and_lost(tango, shared, tmp_path, init):
    folder = shared / "data/sequences/umd_mapping"
    done = tango("vio", folder, "--init", init, "--out", tmp_path, "--json", status=1)
    assert json.loads(done.stdout)["verdict"] == "lost"
    assert "stamped in bursts" in done.stderr
