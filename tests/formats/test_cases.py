"""Synthetic files from other tools, in cases/. A twin named `clean` has the same content in a plain
form, and must raise no warning."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"


def evaluate(tango, reference, estimate):
    done = tango("eval", CASES / reference, CASES / estimate, "--json")
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize(
    ("folder", "reference", "names"),
    [
        ("vins-w-first", "reference.txt", "vins_result_no_loop.csv clean.csv"),
        ("rostopic-receive-time", "reference.txt", "pose.csv clean.csv"),
        ("rostopic-transform-as-kitti", "reference.txt", "transform.csv clean.csv"),
        ("known-headers", "reference.txt", "okvis.csv maplab.csv plotjuggler.csv"),
        ("known-headers", "reference-boot.txt", "log_vehicle_odometry_0.csv"),
        ("bag-transform", "reference.txt", "transform.mcap tf.mcap clean.mcap"),
        ("binary-logs", "reference-boot.txt", "flight.ulg flight.bin"),
        ("binary-logs", "reference.txt", "flight.tlog ros1.bag sqlite sqlite/sqlite.db3"),
        ("title-limit", "reference.txt", "title-numbers.csv title-100.csv title-130.csv clean.csv"),
    ],
)
def test_exact_and_silent(tango, folder, reference, names):
    for name in names.split():
        result, messages = evaluate(tango, f"{folder}/{reference}", f"{folder}/{name}")
        assert result["pairs"] == 40 and not messages, name
        assert result["ate_rmse_m"] < 1e-3 and result["rpe_rmse_m"] < 1e-3, name


def test_vins_writes_w_first(tango):
    pair = "vins-w-first/reference.txt", "vins-w-first/vins_result_loop.csv"
    for files in (pair, pair[::-1]):
        result, messages = evaluate(tango, *files)
        assert result["rpe_rmse_m"] < 1e-3 and "qw qx qy qz" in messages


@pytest.mark.parametrize(
    ("positions", "poses"),
    [
        ("position-only/prism.csv", "position-only/estimate.txt"),
        ("position-only/gps.txt", "position-only/estimate.txt"),
        ("known-headers/log_vehicle_local_position_0.csv", "known-headers/reference-boot.txt"),
    ],
)
def test_positions_alone_leave_rpe_undefined(tango, positions, poses):
    result, messages = evaluate(tango, positions, poses)
    assert result["pairs"] == 40 and result["ate_rmse_m"] < 1e-3 and result["rpe_rmse_m"] is None
    assert "no attitudes" in messages
    assert not evaluate(tango, "position-only/clean.txt", "position-only/estimate.txt")[1]


@pytest.mark.parametrize("name", ["cut", "cut-zeros", "clean"])
def test_a_cut_last_row(tango, name):
    result, messages = evaluate(tango, "cut-last-row/reference.txt", f"cut-last-row/{name}.txt")
    assert result["pairs"] == 39 and result["rpe_rmse_m"] < 1e-3
    assert ":40: the file is cut short" in messages if name != "clean" else not messages


def tune(tango, mission, status=0):
    flags = "--camera", CASES / "camera.yaml", "--min-metric", 0, "--json"
    return tango("tune", *flags, "--mission", CASES / mission, status=status)


def legs_of(done, key="length_m"):
    return [leg[key] for leg in json.loads(done.stdout)["legs"]]


@pytest.mark.parametrize(
    ("mission", "lengths", "speeds", "warning"),
    [
        ("mission-below-ground/clean.csv", [80, 51], [3, 3], None),
        ("mission-csv-columns/clean.csv", [80, 51], [3, 3], None),
        ("mission-csv-columns/reordered.txt", [80, 51], [3, 3], None),
        ("mission-csv-columns/km-per-hour.csv", [80, 51], [5, 5], None),
        ("plan-null-altitude/null.plan", [97.1, 50], [4, 4], None),
        ("plan-null-altitude/clean.plan", [97.1, 50], [4, 4], None),
        ("mission-speed-reset/default.plan", [80, 50], [9, 4], None),
        ("mission-speed-reset/no-change.plan", [80, 50], [9, 9], None),
        ("mission-speed-reset/clean.plan", [80, 50], [9, 4], None),
        ("mission-refusals/jump.waypoints", [40, 30, 40, 50, 30, 40], [3] * 6, None),
        ("mission-refusals/jump-clean.waypoints", [40, 30, 40, 50, 30, 40], [3] * 6, None),
        ("mission-refusals/terrain.plan", [40, 30, 40], [4] * 3, "above the terrain"),
        ("mission-refusals/clean.plan", [40, 30, 40], [4] * 3, "1 DO_SET_CAM_TRIGG_DIST"),
        ("mission-refusals/camera.waypoints", [40, 30, 40], [3] * 3, "1 DO_TRIGGER_CONTROL"),
        ("mission-refusals/loiter-to-alt.waypoints", [40, 30, 10, 40], [3] * 4, None),
        ("mission-refusals/loiter-turns.waypoints", [40, 20, *[2.6] * 24, 41.2], [3] * 27, None),
    ],
)
def test_missions(tango, mission, lengths, speeds, warning):
    done = tune(tango, mission)
    assert legs_of(done) == pytest.approx(lengths, abs=0.1)
    assert legs_of(done, "speed_mps") == pytest.approx(speeds)
    assert warning in done.stderr if warning else not done.stderr


@pytest.mark.parametrize(
    ("mission", "status", "message"),
    [
        ("mission-below-ground/down.csv", 0, "waypoint 1, at (0.0, 0.0, -60.0), is 60 m below the"),
        ("mission-below-ground/dip.csv", 0, "waypoint 2, at (30.0, 0.0, -5.0), is 5 m below the"),
        ("mission-below-ground/sea-level.waypoints", 0, "is 540 m below the ground"),
        ("mission-csv-columns/degrees.csv", 1, "latitude and longitude"),
        ("mission-csv-columns/degrees-named.txt", 1, "latitude and longitude"),
        ("mission-csv-columns/degrees-comment.csv", 1, "latitude and longitude"),
        ("plan-null-altitude/null-place.plan", 1, "item 2 (NAV_WAYPOINT): it lacks its place"),
    ],
)
def test_what_is_wrong_with_a_mission_is_named(tango, mission, status, message):
    assert message in tune(tango, mission, status).stderr


@pytest.mark.parametrize(
    ("names", "speed_mps"),
    [
        ("camera_info.yaml opencv.yml vins.yaml orb-slam.yaml clean.yaml", 1.54823),
        ("basalt.json clean-fisheye.yaml", 1.57398),
    ],
)
def test_camera_files(tango, names, speed_mps):
    for name in names.split():
        done = tango("tune", "--json", "--camera", CASES / "camera-files" / name)
        assert json.loads(done.stdout)["min_speed_mps"] == pytest.approx(speed_mps, abs=1e-5), name
        assert not done.stderr, name


def test_a_lever_arm_in_millimetres(tango):
    done = tango("tune", "--camera", CASES / "camera-axes/millimetres.yaml", status=1)
    assert "lever arm" in done.stderr and "93.9 m" in done.stderr


@pytest.mark.parametrize(
    ("folder", "twin"),
    [
        ("png-10-bit/10-bit", "png-10-bit/clean"),
        ("png-10-bit/12-bit", "png-10-bit/clean"),
        ("tum-vi-folder/dataset", "tum-vi-folder/clean"),
        ("tum-vi-folder/dataset/mav0", "tum-vi-folder/clean"),
    ],
)
def test_folders_of_images(tango, tmp_path, folder, twin):
    for name, out in ((folder, "a"), (twin, "b")):
        assert not tango("vio", CASES / name, "--init", "truth", "--out", tmp_path / out).stderr
    for file in ("estimate.txt", "tracks.csv"):
        assert (tmp_path / "a" / file).read_text() == (tmp_path / "b" / file).read_text()
    assert len((tmp_path / "a/tracks.csv").read_text().splitlines()) > 1000


def test_px4s_imu_table(tango, tmp_path):
    folder = CASES / "known-headers/sensor-combined"
    tango("vio", folder, "--init", "truth", "--out", tmp_path / "out")
    result = tango.json("eval", folder / "poses.txt", tmp_path / "out/estimate.txt")
    assert result["pairs"] == 25 and result["ate_rmse_m"] < 0.01


@pytest.mark.parametrize("name", ["windows-1252", "clean"])
def test_a_name_in_a_legacy_encoding(tango, tmp_path, name):
    scenario = CASES / f"scenario-legacy-name/{name}.yaml"
    done = tango("sim", scenario, "--out", tmp_path / "out", "--no-report")
    assert "Höhe über Feld" in (tmp_path / "out/log.csv").read_text(encoding="utf-8")
    assert ("Windows-1252" in done.stderr) == (name != "clean")
