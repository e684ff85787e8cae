"""Real recordings that are hard for the estimator: a car, a phone and a badly recorded IMU."""

import json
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
