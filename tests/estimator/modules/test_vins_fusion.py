"""`--estimator vins-fusion`. These need a build with TANGO_VINS_FUSION_PREFIX."""

import json
import os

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
