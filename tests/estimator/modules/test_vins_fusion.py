"""`--estimator vins-fusion`. These need a build with TANGO_VINS_FUSION_PREFIX."""

import json
import os
import re

import pytest

SHORT = "mission.lead_in=30,mission.hold=1,camera.tracks=80"
SMALL = "camera.width=320,camera.height=240,camera.focal_length=190,camera.rate=15"


@pytest.fixture(autouse=True)
def module(build):
    named = os.environ.get("TANGO_VINS_FUSION_MODULE")
    if not named and not (build / "tango-vins-fusion.so").exists():
        pytest.skip("this build has no VINS-Fusion module: see docs/openvins.md")


@pytest.mark.parametrize("camera", ["tracks", "images"])
def test_guard_flies_on_it_and_it_prints_nothing(tango, tmp_path, camera):
    mounting = "camera.x=0.2,camera.z=-0.1,camera.pitch=70,camera.yaw=30"
    flags = ("--estimator", "vins-fusion", "--camera", camera, "--no-report", "--json")
    done = tango("sim", "hover", *flags, "--set", f"{SHORT},{SMALL},{mounting}", "--out", tmp_path)
    figures = json.loads(done.stdout)
    assert done.stderr == ""
    assert figures["arrived"]
    assert figures["ate_rmse_m"] < 0.5
    assert figures["min_persistent"] > 20


@pytest.mark.parametrize("start", ["truth", "auto"])
def test_it_follows_a_real_flight(tango, shared, tmp_path, start):
    sequence = shared / "data/sequences/euroc_mh01"
    tango("vio", sequence, "--estimator", "vins-fusion", "--init", start, "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["pairs"] >= 200
    assert figures["ate_rmse_m"] < 0.1


def test_it_starts_at_rest_before_a_real_take_off(tango, shared, tmp_path):
    """Its own start, which waits for the take-off, ends 65 m out."""
    sequence = shared / "data/sequences/euroc_v101"
    tango("vio", sequence, "--estimator", "vins-fusion", "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["coverage_percent"] > 95
    assert figures["ate_rmse_m"] < 0.04


def test_pixel_noise_is_not_learnt_as_a_time_shift(tango, tmp_path):
    keys = "mission.start=ground,mission.hold=0,mission.lead_in=20,terrain.level=22"
    keys += ",camera.tracks=60,errors.time_shift=0.005"
    tango("sim", "hover", "--rig", "rough", "--set", keys, "--record", "--out", tmp_path / "sim")
    flags = ("--estimator", "vins-fusion", "--calibrate", "--out", tmp_path / "vio")
    tango("vio", tmp_path / "sim/recording", *flags)
    learnt = re.search(r"timeshift_cam_imu: (\S+)", (tmp_path / "vio/camchain.yaml").read_text())
    assert float(learnt[1]) == pytest.approx(0.005, abs=0.008)


def test_it_lands_a_sortie_with_slow_turns_high_up(tango, tmp_path):
    """At 108 m, a turn must not empty its window, and a new track must not make it jump."""
    flags = ("--seed", "3", "--estimator", "vins-fusion", "--no-report", "--out", tmp_path)
    figures = tango.json("sim", "random", *flags)
    assert figures["max_altitude_m"] > 100
    assert figures["stops"] == 0
    assert figures["lands"]
