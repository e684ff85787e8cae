"""`--estimator openvins`. These need a build with TANGO_OPENVINS_PREFIX."""

import json
import os

import pytest

SHORT = "mission.lead_in=30,mission.hold=1"
SMALL = "camera.width=320,camera.height=240,camera.focal_length=190,camera.rate=15"


@pytest.fixture
def module(build):
    if not os.environ.get("TANGO_OPENVINS_MODULE") and not (build / "tango-openvins.so").exists():
        pytest.skip("this build has no OpenVINS module: see docs/openvins.md")


@pytest.fixture
def hover(tmp_path):
    return ("sim", "hover", "--estimator", "openvins", "--no-report", "--out", tmp_path / "out")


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


@pytest.mark.parametrize("start", ["auto", "truth"])
def test_it_holds_still_before_a_real_take_off(tango, module, shared, tmp_path, start):
    """The rotors turn, and there are too few tracks for OpenVINS's own test of the images."""
    sequence = shared / "data/sequences/euroc_v101"
    tango("vio", sequence, "--estimator", "openvins", "--init", start, "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["pairs"] > 500
    assert figures["ate_rmse_m"] < 0.03


@pytest.mark.parametrize(
    ("folder", "start", "frames"), [(".", "truth", 300), (".", "auto", 200), ("mav0", "auto", 60)]
)
def test_it_follows_a_real_flight(tango, module, shared, tmp_path, folder, start, frames):
    sequence = shared / "data/sequences/euroc_mh01"
    tango("vio", sequence / folder, "--estimator", "openvins", "--init", start, "--out", tmp_path)
    figures = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")
    assert figures["pairs"] >= frames
    assert figures["ate_rmse_m"] < 0.05


def test_a_settings_file_replaces_the_modules_own(tango, module, hover, tmp_path, monkeypatch):
    file = tmp_path / "estimator_config.yaml"
    file.write_text("%YAML:1.0\nuse_fej: true # a comment\nunknown: 1\ndt_slam_delay: 1000\n")
    monkeypatch.setenv("TANGO_OPENVINS_SETTINGS", str(file))
    tango(*hover, "--mode", "nominal", "--set", f"{SHORT},{SMALL}")
    assert json.loads((tmp_path / "out/summary.json").read_text())["min_persistent"] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot open"),
        ("", "is not YAML"),
        ("%YAML:1.0\nuse_fej: perhaps\n", "use_fej must be one of"),
        ("%YAML:1.0\ngrid_x: 0\n", "grid_x must be a number from 1"),
    ],
)
def test_a_bad_settings_file_is_named(tango, module, hover, tmp_path, monkeypatch, text, cause):
    file = tmp_path / "estimator_config.yaml"
    if text is not None:
        file.write_text(text)
    monkeypatch.setenv("TANGO_OPENVINS_SETTINGS", str(file))
    message = tango(*hover, status=1).stderr
    assert cause in message
    assert file.name in message
