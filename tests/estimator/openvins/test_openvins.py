"""`--estimator openvins`. All but the loader's messages need a build with TANGO_OPENVINS_PREFIX."""

import json
import os
import shutil

import pytest

SHORT = "mission.lead_in=30,mission.hold=1"
SMALL = "camera.width=320,camera.height=240,camera.focal_length=190,camera.rate=15"


@pytest.fixture
def module(build):
    if not (build / "tango-openvins.so").exists():
        pytest.skip("this build has no OpenVINS module: see docs/openvins.md")


@pytest.fixture
def hover(tmp_path):
    return ("sim", "hover", "--estimator", "openvins", "--no-report", "--out", tmp_path / "out")


def test_its_absence_says_how_to_build_it(tango, hover, tmp_path, monkeypatch):
    monkeypatch.delenv("TANGO_OPENVINS_MODULE", raising=False)
    monkeypatch.setattr(tango, "path", shutil.copy(tango.path, tmp_path))
    done = tango(*hover, status=1)
    assert "-DTANGO_OPENVINS_PREFIX" in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(("content", "cause"), [(None, "does not exist"), ("text", "cannot load")])
def test_a_wrong_module_is_named(tango, hover, tmp_path, content, cause):
    path = tmp_path / "other.so"
    if content:
        path.write_text(content)
    done = tango(*hover, status=1, env={**os.environ, "TANGO_OPENVINS_MODULE": str(path)})
    assert cause in done.stderr
    assert "other.so" in done.stderr


@pytest.mark.parametrize("camera", ["tracks", "images"])
def test_guard_flies_on_it_and_it_prints_nothing(tango, module, hover, camera):
    mounting = "camera.x=0.2,camera.z=-0.1,camera.pitch=70,camera.yaw=30"
    done = tango(*hover, "--json", "--camera", camera, "--set", f"{SHORT},{SMALL},{mounting}")
    figures = json.loads(done.stdout)
    assert done.stderr == ""
    assert figures["arrived"]
    assert figures["ate_rmse_m"] < 0.3
    assert figures["min_persistent"] > 20


def test_it_follows_the_pace(tango, module, hover):
    high = f"{SHORT},terrain.level=-90"
    spaced = tango.json(*hover, "--mode", "nominal", "--pace", "auto", "--set", high)
    dense = tango.json(*hover, "--mode", "nominal", "--set", high)
    assert spaced["pairs"] == dense["pairs"]
    assert spaced["min_persistent"] > dense["min_persistent"] + 10
    assert spaced["rpe_rmse_m"] < 0.15


def test_setting_off_high_up_is_not_taken_for_rest(tango, module, hover, tmp_path):
    (tmp_path / "high.csv").write_text("0,0,120\n30,0,120\n")
    flags = ("--mission", tmp_path / "high.csv", "--set", "mission.lead_in=0,mission.hold=0")
    assert tango.json(*hover, *flags)["ate_rmse_m"] < 1


def test_it_starts_on_the_ground(tango, module, hover):
    keys = "mission.start=ground,mission.hold=0,navigate=estimate,terrain.level=22,camera.rate=15"
    assert tango.json(*hover, "--set", keys)["landing_error_m"] < 0.5


@pytest.mark.parametrize(("start", "limit_m"), [("auto", 0.03), ("truth", 0.1)])
def test_it_holds_still_before_a_real_take_off(tango, module, shared, tmp_path, start, limit_m):
    sequence = shared / "data/sequences/euroc_v101"
    tango("vio", sequence, "--estimator", "openvins", "--init", start, "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["pairs"] > 500
    assert figures["ate_rmse_m"] < limit_m


@pytest.mark.parametrize(
    ("folder", "start", "frames"), [(".", "truth", 300), (".", "auto", 200), ("mav0", "auto", 60)]
)
def test_it_follows_a_real_flight(tango, module, shared, tmp_path, folder, start, frames):
    sequence = shared / "data/sequences/euroc_mh01"
    tango("vio", sequence / folder, "--estimator", "openvins", "--init", start, "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["pairs"] >= frames
    assert figures["ate_rmse_m"] < 0.05
