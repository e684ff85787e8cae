"""`tango vio` on real recordings with the faults of real sensors."""

import json
import math
import subprocess

import numpy as np
import pytest
import spoiled as s
from spoiled import ACCEL, GYRO

MH01, V101 = "euroc_mh01", "euroc_v101"
GOOD_M = {MH01: 0.015, V101: 0.06}
AIRFRAME = range(60, 700, 70), range(390, 470, 25)

REPAIRED = {
    "gap": (V101, "imu_gap", s.gap(14, 0.45)),
    "long gap": (V101, "imu_gap", s.gap(14, 0.7)),
    "gaps": (MH01, "imu_gap", *(s.gap(t, 0.1) for t in range(3, 15, 2))),
    "bursts": (MH01, "imu_restamped", s.bursts(8)),
    "long bursts": (V101, "imu_restamped", s.bursts(13)),
    "uneven bursts": (MH01, "imu_restamped", s.bursts(5, jitter=0.004)),
    "shared stamps": (V101, "imu_restamped", s.bursts(2, spacing=0)),
    "late row": (V101, "imu_reordered", s.late_row(14)),
    "later row": (MH01, "imu_reordered", s.late_row(6, by=5)),
    "wild gyro": (MH01, "imu_wild", s.set_values(6, 1, 2, 30)),
    "wild gyro for long": (MH01, "imu_wild", s.set_values(8, 12, 3, -8)),
    "zeros": (MH01, "imu_wild", s.set_values(6, 4, slice(1, 7), 0)),
    "zeros in flight": (
        V101,
        "imu_wild",
        *(s.set_values(t, 6, slice(1, 7), 0) for t in range(4, 30, 4)),
    ),
    "full scale": (V101, "imu_wild", s.set_values(9, 2, slice(1, 7), -156.9)),
    "knock": (V101, "imu_wild", s.set_values(14, 3, 5, 35)),
    "stuck": (V101, "imu_stuck", s.stuck(14, 0.5)),
    "stuck gyro": (MH01, "imu_stuck", s.stuck(7, 0.3, GYRO)),
    "stuck axis": (V101, "imu_stuck", s.stuck(20, 1, 4)),
    "clipped gyro": (MH01, "imu_clipped", s.clip(GYRO, 0.5)),
    "clipped accelerometer": (V101, "imu_clipped", s.clip(ACCEL, 11)),
    "airframe": (V101, "fixed_tracks", s.airframe(*AIRFRAME)),
    "shaking airframe": (MH01, "fixed_tracks", s.airframe(*AIRFRAME, noise=0.3)),
}

NAMED = {
    "slow accelerometer": (V101, "accelerometer's values are repeated", s.slow(ACCEL, 4)),
    "slow gyro": (MH01, "gyro's values are repeated", s.slow(GYRO, 2)),
    "aliased": (V101, "low rate of 50 Hz", s.decimate(4)),
    "sign": (V101, "accelerometer's sign", s.scale(ACCEL, -1)),
    "sign by hand": (MH01, "accelerometer's sign", s.scale(ACCEL, -1)),
    "forward right down": (V101, "y and z negated", s.scale([2, 3, 5, 6], -1)),
    "other axes": (MH01, "IMU's axes", s.reorder([2, 3, 1, 5, 6, 4])),
    "gyro negated": (V101, "IMU's axes", s.scale(GYRO, -1)),
    "in g": (V101, "in g", s.scale(ACCEL, 1 / 9.81)),
    "in degrees": (V101, "deg/s", s.scale(GYRO, 180 / math.pi)),
    "swapped": (MH01, "swapped", s.reorder([4, 5, 6, 1, 2, 3])),
    "clock step": (MH01, "time shift", s.clock_step(9, 0.03)),
    "clock step back": (V101, "time shift", s.clock_step(15, -0.04)),
    "clock goes back": (V101, "goes back", s.set_values(14, 100, 0, 2)),
}

HARMLESS = {
    "untouched": (MH01,),
    "untouched flight": (V101,),
    "no frames": (V101, s.no_frames(14, 1)),
    "frozen tracks": (V101, s.frozen_tracks(14, 1)),
    "frame jitter": (V101, s.frame_jitter(0.008)),
}


def estimate(tango, shared, tmp_path, sequence, faults, init="truth"):
    folder = s.spoil(shared / "data/sequences" / sequence, tmp_path / "in", *faults)
    command = [tango.path, "vio", folder, "--init", init, "--out", tmp_path / "out", "--json"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def assert_good(tango, tmp_path, sequence, done):
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    score = tango.json("eval", tmp_path / "in/poses.txt", tmp_path / "out/estimate.txt")
    assert score["ate_rmse_m"] < GOOD_M[sequence]
    return summary


@pytest.mark.parametrize("case", REPAIRED)
def test_a_fault_is_repaired_with_one_counted_warning(tango, shared, tmp_path, case):
    sequence, kind, *faults = REPAIRED[case]
    done = estimate(tango, shared, tmp_path, sequence, faults)
    summary = assert_good(tango, tmp_path, sequence, done)
    assert summary["estimated_frames"] >= summary["frames"] - 1
    assert list(summary["sensor_faults"]) == [kind]
    assert done.stderr.count("warning") == 1
    assert f": {summary['sensor_faults'][kind]}, first at" in done.stderr


def test_the_airframe_does_not_spoil_a_start_from_rest(tango, shared, tmp_path):
    done = estimate(tango, shared, tmp_path, V101, [s.airframe(*AIRFRAME)], init="auto")
    assert assert_good(tango, tmp_path, V101, done)["sensor_faults"] == {"fixed_tracks": 40}


@pytest.mark.parametrize("init", ["truth", "auto"])
@pytest.mark.parametrize("case", NAMED)
def test_a_fault_past_repair_is_named(tango, shared, tmp_path, case, init):
    sequence, words, *faults = NAMED[case]
    done = estimate(tango, shared, tmp_path, sequence, faults, init)
    assert words in done.stderr
    assert '"verdict":"healthy"' not in done.stdout


@pytest.mark.parametrize("case", HARMLESS)
def test_what_needs_no_repair_raises_no_warning(tango, shared, tmp_path, case):
    sequence, *faults = HARMLESS[case]
    done = estimate(tango, shared, tmp_path, sequence, faults)
    assert assert_good(tango, tmp_path, sequence, done)["sensor_faults"] == {}


def test_a_lost_estimate_fails_and_keeps_its_results(tango, shared, tmp_path):
    done = estimate(tango, shared, tmp_path, V101, [s.scale([2, 3, 5, 6], -1)])
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (1, "lost")
    assert (tmp_path / "out/estimate.txt").exists()


@pytest.mark.parametrize(
    ("rise", "period", "init", "verdict"),
    [(0.25, 6, "auto", "lost"), (0.1, 4, "truth", "lost"), (0.25, 12, "auto", "healthy")],
)
def test_a_heaving_deck_is_followed_or_lost(tango, shared, tmp_path, rise, period, init, verdict):
    poses = np.loadtxt(shared / "data/sequences" / MH01 / "poses.txt")
    done = estimate(tango, shared, tmp_path, MH01, [s.heave(poses, rise, period)], init)
    assert json.loads(done.stdout)["verdict"] == verdict
    if verdict == "lost":
        assert done.returncode == 1
    else:
        assert_good(tango, tmp_path, MH01, done)


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("imu-unchecked/in-g", "in g"),
        ("imu-unchecked/in-degrees", "deg/s"),
        ("imu-unchecked/swapped", "swapped"),
        ("camera-axes/inverse", "inverse of the mounting"),
        ("imu-unchecked/clean", None),
        ("camera-axes/clean", None),
    ],
)
def test_two_seconds_are_enough_to_tell(tango, shared, tmp_path, folder, words):
    command = [tango.path, "vio", shared / "cases/files" / folder, "--init", "truth"]
    done = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True)
    assert words in done.stderr if words else done.stderr == ""
