"""What `tango sim` makes of scenario files and flags."""

import math
import re

import pytest

# Few frames with few tracks, for tests that look only at the path.
CHEAP = "camera: {rate: 2, tracks: 10}\nimu: {accel_walk: 1e-6}\nfilter: {mode: nominal}\n"


@pytest.mark.parametrize(
    ("name", "goal", "length_m", "hold_s"),
    [
        ("square", (0, 0, 60), 400, 8),
        ("climb", (100, 0, 63.33), 105.4, 8),
        ("high", (270, 0, 120), 284.6, 8),
        ("hover", (30, 0, 30), 30, 60),
        ("yaw", (30, 0, 30), 30, 60),
    ],
)
def test_built_in_scenarios(fly, name, goal, length_m, hold_s):
    flight = fly(text=f"base: {name}\n{CHEAP}")
    assert flight["mode"] == "nominal"
    assert flight["path_length_m"] == pytest.approx(length_m, rel=0.01)
    assert math.dist(flight.positions("truth.txt")[-1], goal) < 0.3
    assert flight["max_path_error_m"] < 1.3
    assert flight["duration_s"] == pytest.approx(length_m / 3 + hold_s, rel=0.08)
    before, last = flight.column("yaw")[-2:]
    turn_dps = 2 * math.degrees(math.remainder(last - before, math.tau))
    assert turn_dps == pytest.approx(30 if name == "yaw" else 0, abs=1)


def test_flags_override_the_file(fly):
    flight = fly("--min-metric", -4, text=f"base: climb\nname: mine\n{CHEAP}")
    assert flight["scenario"] == "mine"
    assert set(flight.column("min_metric")) == {-4}


def test_set_may_be_repeated(fly):
    flags = ("--set", "mission.hold=1", "--set=filter.min_metric=-4")
    flight = fly(*flags, text=f"base: hover\n{CHEAP}")
    assert flight["duration_s"] < 15
    assert set(flight.column("min_metric")) == {-4}


@pytest.mark.parametrize(("frame", "height_m"), [(3, 30), (10, 37)])
def test_a_height_above_terrain_counts_from_the_ground(fly, tmp_path, frame, height_m):
    rows = ["0 1 0 16 0 0 0 0 47 8 400 1", f"1 0 {frame} 16 0 0 0 0 47.0001 8 30 1"]
    mission = tmp_path / "hill.waypoints"
    mission.write_text("QGC WPL 110\n" + "\n".join(rows).replace(" ", "\t") + "\n")
    flight = fly("--mission", mission, text="terrain: {level: 7}\n" + CHEAP)
    assert flight.positions("truth.txt")[-1][2] == pytest.approx(height_m, abs=0.3)


def test_files_are_found_beside_the_scenario(tango, tmp_path):
    (tmp_path / "legs.csv").write_text("0,0,0\n0,0,12\n")
    (tmp_path / "up.yaml").write_text(f"mission: {{file: legs.csv}}\n{CHEAP}")
    done = tango("sim", tmp_path / "up.yaml", "--out", tmp_path / "out", "--no-report", cwd="/")
    assert "up, nominal, seed 1: the vehicle arrived" in done.stdout
    assert "first waypoint is raised" in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: hover\ncamera:\n  pixel_nose: 1\n", "bad.yaml:3: .*pixel_nose.*pixel_noise"),
        ("base: hover\nwind:\n  speed: fast\n", "bad.yaml:3: wind.speed: .*fast"),
        ("base: hover\nwind: 5\n", "bad.yaml:2: "),
        ("base: hover\nfilter:\n  gama: 1\n", "bad.yaml:3: .*gamma"),
        ("version: 2\nbase: hover\n", "bad.yaml:1: .*version"),
        ("base: circle\n", "bad.yaml:1: base: .*square"),
        ("name: nowhere\n", "has no path"),
        ("mission:\n  waypoints:\n    - [0, 0, 9]\n    - [1, 2]\n", "bad.yaml:4: "),
        ("mission:\n  waypoints: [[0, 0, 9]]\n  file: a.csv\n", "only one of"),
        ("mission: {file: absent.csv}\n", "absent.csv"),
        ("mission: {waypoints: [[0, 0, 9], [900000, 0, 9]]}\n", "hours, and the limit is 6"),
        ("base: hover\ncamera: {rate: 200}\nimu: {rate: 100}\n", "imu.rate"),
        ("base: hover\nterrain: {scenery_near: 50, scenery_far: 9}\n", "scenery_far"),
        ("mission: {waypoints: [[0, 0, 9], [5, 0, -5], [9, 0, 9]]}\n", "waypoint 2.*below the gr"),
        ("mission: {start: ground, waypoints: [[0, 0, -9]]}\n", "waypoint 1.*below the ground"),
        ("mission:\n  waypoints:\n    - {at: [0, 0, 9], hld: 3}\n", "bad.yaml:3: .*hld.*hold"),
        ("base: hover\nmission: {sticks: [{for: 1}]}\n", "needs mission.source: pilot"),
        ("base: hover\nmission: {gain: 1}\n", "needs mission.source: stream"),
        ("base: hover\ncamera: {readout: 0.05}\n", "readout.*longer than a frame"),
        ("base: hover\nrig: shaky\n", "bad.yaml:2: .*rough"),
        ("base: hover\nsupervisor: {fence_radios: 9}\n", "bad.yaml:2: .*fence_radius"),
        ("base: hover\nsupervisor: {fence_floor: 200}\n", "ceiling.*not above its floor"),
        ("base: hover\nfault: {kind: fire}\n", "bad.yaml:2: fault.kind: .*cut_link"),
    ],
)
def test_a_bad_scenario_is_named_and_leaves_nothing(tango, tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    done = tango("sim", "bad.yaml", "--out", "out", status=1, cwd=tmp_path)
    assert re.search(message, done.stderr), done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--camera", "lidar"), "tracks"),
        (("--camera-rate", "0"), "--camera-rate"),
        (("--set", "wind.sped=1"), "wind.sped"),
        (("--set", "wind.speed"), "KEY=VALUE"),
        (("--mission", "a", "--follow", "b"), "not both"),
    ],
)
def test_a_bad_flag_is_wrong_usage(tango, tmp_path, flags, message):
    assert message in tango("sim", "hover", "--out", tmp_path / "out", *flags, status=2).stderr
