"""`tango tune` against the closed forms, and against the filter itself."""

import json
import math
import re

import numpy as np
import pytest

FOCAL_PX = 381.36
CAMERA = f"""cam0:
  camera_model: pinhole
  intrinsics: [{FOCAL_PX}, {FOCAL_PX}, 319.5, 239.5]
  distortion_model: radtan
  distortion_coeffs: [0, 0, 0, 0]
  resolution: [640, 480]
"""


@pytest.fixture
def camera(tmp_path):
    path = tmp_path / "camchain.yaml"
    path.write_text(CAMERA)
    return path


def test_the_threshold_follows_from_the_gate(tango, camera):
    assert tango.json("tune", "--camera", camera)["min_metric"] == pytest.approx(-3.626, abs=1e-3)
    other = tango.json("tune", "--camera", camera, "--window", 8, "--gate-condition", 10000)
    assert other["min_metric"] == pytest.approx(math.log(8**3 / 10000))


@pytest.mark.parametrize(("altitude", "rate", "window"), [(30, 30, 11), (90, 20, 16)])
def test_the_filter_scores_the_threshold_at_that_speed(tango, camera, altitude, rate, window):
    flags = ["--camera-rate", rate, "--window", window, "--altitude", altitude]
    answer = tango.json("tune", "--camera", camera, "--min-metric", -2.5, *flags)
    speed = answer["min_speed_mps"]
    times = (np.arange(window) - (window - 1) / 2) / rate
    poses = [{"t": t, "p": [speed * t, 0, altitude], "q": [0, 0, 0, 1]} for t in times]
    features = [
        {"p": [v * altitude / FOCAL_PX, u * altitude / FOCAL_PX, 0]}
        for u in range(-310, 320, 20)
        for v in range(-230, 240, 20)
    ]
    line = json.dumps({"poses": poses, "features": features, "v_nom": [speed, 0, 0]})
    result = json.loads(tango("step", "--mode", "nominal", stdin=line + "\n").stdout)
    assert result["metric"] == pytest.approx(-2.5, abs=0.01)
    assert answer["ceiling_m"] == pytest.approx(altitude * answer["speed_mps"] / speed)
    assert answer["dash_radius_m"] < answer["orbit_radius_m"]


def test_an_openvins_file_gives_the_gate_and_flags_win(tango, camera):
    config = camera.with_name("estimator_config.yaml")
    config.write_text(
        "%YAML:1.0\nmax_clones: 15\ntrack_frequency: 21.0\nfi_max_cond_number: 25000\n"
        'relative_config_imucam: "camchain.yaml"\n'
    )
    done = tango("tune", "--estimator-config", config, "--altitude", 80, "--json")
    answer = json.loads(done.stdout)
    assert answer["min_metric"] == pytest.approx(math.log(15**3 / 25000))
    assert answer["camera_rate_hz"] == 21
    assert "fi_max_dist, 60 m" in done.stderr
    assert tango.json("tune", "--estimator-config", config, "--window", 9)["window"] == 9
    config.write_text("max_clones: 11\nfi_max_cond_numbr: 25000\n")
    assert ":2: unknown key" in tango("tune", "--estimator-config", config, status=1).stderr


def test_the_real_openvins_files_load(tango, shared):
    configs = sorted(shared.glob("data/files/calibration/*/estimator_config.yaml"))
    assert configs
    for config in configs:
        assert 0 < tango.json("tune", "--estimator-config", config)["min_speed_mps"] < 20


def test_only_the_high_parts_of_a_mission_are_listed(tango, camera, tmp_path):
    mission = tmp_path / "mission.csv"
    mission.write_text("0,0,20\n100,0,20\n1100,0,100\n1200,0,100\n2200,0,20\n")
    answer = tango.json("tune", "--camera", camera, "--mission", mission)
    up, level, down = answer["lacking_legs"]
    assert [leg["leg"] for leg in (up, level, down)] == [2, 3, 4]
    assert 20 + 0.08 * up["from_m"] == pytest.approx(answer["ceiling_m"], rel=0.02)
    assert (level["from_m"], level["to_m"]) == (0, 100)
    assert down["to_m"] == pytest.approx(up["to_m"] - up["from_m"], rel=0.01)
    assert "3 of 4 legs lack" in tango("tune", "--camera", camera, "--mission", mission).stdout


def test_wrong_use_is_named(tango, camera):
    assert "--camera" in tango("tune", status=2).stderr
    upward = tango("tune", "--camera", camera, "--camera-pitch", -80, status=1)
    assert "does not see the ground" in upward.stderr


def test_the_interval_is_what_the_filter_advises(tango, camera):
    answer = tango.json("tune", "--camera", camera, "--altitude", 120)
    features = [
        {"p": [v * 120 / FOCAL_PX, u * 120 / FOCAL_PX, 0]}
        for u in range(-300, 320, 40)
        for v in range(-220, 240, 40)
    ]
    poses = [{"t": i / 30, "p": [0.1 * i - 8, 0, 120], "q": [0, 0, 0, 1]} for i in range(160)]
    lines = [
        {"poses": poses[i : i + 11], "features": features, "v_nom": [3, 0, 0]} for i in range(150)
    ]
    done = tango(
        "step",
        "--rate",
        30,
        "--max-age",
        1,
        stdin="".join(json.dumps(line) + "\n" for line in lines),
    )
    advised_s = json.loads(done.stdout.splitlines()[-1])["interval"]
    assert answer["interval_s"] == pytest.approx(advised_s, abs=0.04)
    assert answer["interval_s"] - 1 / 30 < 1 / answer["track_frequency_hz"] < answer["interval_s"]
    assert answer["min_spaced_speed_mps"] < answer["min_speed_mps"] / 5


def test_a_mission_gets_an_interval_for_each_leg(tango, camera):
    mission = camera.with_name("mission.csv")
    mission.write_text("x,y,z,speed\n0,0,5,3\n50,0,5,3\n150,0,100,3\n160,0,100,0.1\n")
    answer = tango.json("tune", "--camera", camera, "--mission", mission)
    low, rising, slow = answer["legs"]
    assert low["interval_s"] == pytest.approx(1 / 30)
    assert low["interval_s"] < rising["interval_s"] <= slow["interval_s"]
    assert [leg["spacing_is_enough"] for leg in answer["legs"]] == [True, True, False]
    assert answer["mission_track_frequency_hz"] == slow["track_frequency_hz"]


# The rows of T_cam_imu's rotation.
MOUNTINGS = {
    "forward": [[0, -1, 0], [0, 0, -1], [1, 0, 0]],
    "down": [[0, -1, 0], [-1, 0, 0], [0, 0, -1]],
    "up": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
}


def mounted(camera, direction):
    rows = [*([*row, 0] for row in MOUNTINGS[direction]), [0, 0, 0, 1]]
    path = camera.with_name(f"{direction}.yaml")
    path.write_text(f"{CAMERA}  T_cam_imu: {rows}\n")
    return path


def test_the_camera_looks_where_its_file_says(tango, camera):
    def speed(path, *flags):
        return tango.json("tune", "--camera", path, *flags)["min_speed_mps"]

    down, forward = speed(camera), speed(camera, "--camera-pitch", 0)
    assert forward > 3 * down
    assert speed(mounted(camera, "forward")) == pytest.approx(forward)
    assert speed(mounted(camera, "forward"), "--camera-pitch", 90) == pytest.approx(down)
    assert speed(mounted(camera, "down")) == pytest.approx(down)
    assert speed(mounted(camera, "up")) == pytest.approx(down)
    assert "would look up" in tango("tune", "--camera", mounted(camera, "up")).stderr


def test_the_filter_scores_the_threshold_along_a_wall(tango, camera):
    flags = ["--camera", mounted(camera, "forward"), "--distance", 4, "--min-metric", -2.5]
    answer = tango.json("tune", *flags)
    assert answer["distance_m"] == 4
    speed = answer["min_speed_mps"]
    poses = [{"t": t, "p": [0, speed * t, 10], "q": [0, 0, 0, 1]} for t in np.arange(-5, 6) / 30]
    features = [
        {"p": [4, u * 4 / FOCAL_PX, 10 + v * 4 / FOCAL_PX]}
        for u in range(-310, 320, 20)
        for v in range(-230, 240, 20)
    ]
    line = json.dumps({"poses": poses, "features": features, "v_nom": [0, speed, 0]})
    result = json.loads(tango("step", "--mode", "nominal", stdin=line + "\n").stdout)
    assert result["metric"] == pytest.approx(-2.5, abs=0.01)

    mission = camera.with_name("mission.csv")
    mission.write_text("x,y,z,speed\n0,0,10,1\n0,0,90,1\n0,20,90,0.1\n")
    [slow] = tango.json("tune", *flags, "--mission", mission)["lacking_legs"]
    assert (slow["leg"], slow["distance_m"], slow["from_m"], slow["to_m"]) == (2, 4, 0, 20)


def test_a_hold_gets_its_radius_with_spacing_too(tango, camera):
    mission = camera.with_name("mission.csv")
    mission.write_text("0,0,100\n50,0,100\n")
    flags = ["--camera", camera, "--mission", mission]
    [hold] = tango.json("tune", *flags)["holds"]
    assert 1 < hold["spaced_dash_radius_m"] <= 1.5 and hold["dash_radius_m"] > 7
    assert "with spacing, the 8 s hold at waypoint 2" in tango("tune", *flags).stdout


@pytest.mark.parametrize(("ground", "buried"), [(0, [1]), (20, [1, 3]), (-10, [])])
def test_waypoints_below_the_ground_are_named(tango, camera, ground, buried):
    mission = camera.with_name("mission.csv")
    mission.write_text("0,0,-5\n50,0,40\n90,0,15\n")
    said = tango("tune", "--camera", camera, "--mission", mission, "--ground", ground).stderr
    marker = "--ground puts" if ground else "below the ground"
    lines = [line for line in said.splitlines() if marker in line]
    assert [int(re.search(r"waypoint (\d+)", line)[1]) for line in lines] == buried
