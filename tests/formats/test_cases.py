"""Synthetic files from other tools, in cases/. A twin named `clean` has the same content in a plain
form, and must raise no warning."""

import json
import resource
import subprocess
import zipfile
from pathlib import Path

import pytest
import yaml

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
    messages = evaluate(tango, "position-only/clean.txt", "position-only/estimate.txt")[1]
    assert messages.count("\n") == 1 and "the reference's attitude is constant" in messages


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
        ("mission-no-home/clean.waypoints", [80, 60, 50], [3] * 3, None),
        ("mission-no-home/first-is-a-waypoint.waypoints", [80, 60, 50], [3] * 3, "is not home"),
        ("mission-no-home/first-is-the-take-off.waypoints", [80, 60, 50], [3] * 3, "is not home"),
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
        ("mission-csv-cells/line-break.csv", 1, "line-break.csv:2: an open quote"),
        ("mission-kml/one-line.kml", 1, "is KML, GPX or other XML, which is not read; a mission"),
        ("mission-kml/many-lines.kml", 1, "is KML"),
        ("mission-csv-columns/degrees.csv", 1, "latitude and longitude"),
        ("mission-csv-columns/degrees-named.txt", 1, "latitude and longitude"),
        ("mission-csv-columns/degrees-comment.csv", 1, "latitude and longitude"),
        ("plan-null-altitude/null-place.plan", 1, "item 2 (NAV_WAYPOINT): it lacks its place"),
    ],
)
def test_what_is_wrong_with_a_mission_is_named(tango, mission, status, message):
    assert message in tune(tango, mission, status).stderr


@pytest.mark.parametrize("name", ["wait", "semicolon"])
def test_cells_of_a_mission(tango, name):
    flags = "tune", "--camera", CASES / "camera.yaml", "--min-metric", 0, "--mission"
    done, twin = (tango(*flags, CASES / f"mission-csv-cells/{n}.csv") for n in (name, "clean"))
    assert (done.stdout, done.stderr, twin.stderr) == (twin.stdout, "", "")
    assert "20 s hold at waypoint 2" in done.stdout


def waypoints(*rows):
    """Each row is a frame, a command, metres north, and an altitude."""
    lines = [
        f"{i}\t0\t{frame}\t{command}\t0\t0\t0\t0\t{52 + north / 111268}\t5\t{altitude}\t1\n"
        for i, (frame, command, north, altitude) in enumerate(rows)
    ]
    return "QGC WPL 110\n" + "".join(lines)


LEG = (3, 16, 0, 40), (3, 16, 80, 40)
AT_SEA = (0, 16, 0, 540), (0, 16, 80, 540)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("x,y,z,stay\n0,0,40,0\n0,80,40,20\n", 0, "column 4, 'stay', holds numbers and is not"),
        ("# x y z stay\n0 0 40 -\n0 80 40 20s\n", 0, "'stay', holds numbers"),
        ("x,y,z,hold,wait\n0,0,40,0,0\n0,80,40,0,20\n", 0, "'wait', holds numbers"),
        ("no,x,y,z,yaw,note\n1,0,0,40,0,2nd mast\n2,0,80,40,0,barn\n", 0, None),
        ("note,x,y,z\na;b;c;d;e;f,0,0,40\ng,0,80,40\n", 0, None),
        ("note;x;y;z\n1 2;0;0;40\ng, h;0;80;40\n", 0, None),
        ('x,y,z,note\n0,0,40,a\n0,80,40,"b\nc"\n', 1, ":3: an open quote"),
        ('<gpx version="1.1">\n', 1, "GPX"),
        (waypoints((3, 16, 0, 0), *LEG), 0, None),
        (waypoints((0, 16, 0, 500), *AT_SEA), 0, None),
        (waypoints((3, 16, 0, 584), *LEG), 0, "the first row is taken as home"),
        (waypoints((2, 178, 9000, 0), *LEG), 0, "the place of item 1 is taken as home"),
        (waypoints((0, 16, 0, 0), *AT_SEA), 0, "540 m or more above home; is home's altitude"),
        (waypoints((0, 16, 0, 540), *AT_SEA), 0, "was a waypoint taken as home?"),
        (waypoints((0, 16, 0, 50000), *AT_SEA), 1, "altitude of 50000 m cannot be right"),
        (waypoints((0, 22, 0, 540), *AT_SEA), 1, "no row for home"),
        (waypoints((0, 16, -30000, 0), *LEG), 0, "30 km from home"),
        (waypoints((0, 16, 0, 0), *LEG).replace("0\t52.0007", "90\t52.0007"), 0, "the yaw of 1"),
    ],
)
def test_nothing_in_a_mission_is_dropped_without_a_word(tango, tmp_path, text, status, message):
    (tmp_path / "mission").write_text(text)
    done = tune(tango, tmp_path / "mission", status)
    assert message in done.stderr if message else not done.stderr
    assert status or legs_of(done) == pytest.approx([80], abs=0.3)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_kmz(tango, tmp_path, method):
    with zipfile.ZipFile(tmp_path / "mission", "w", method) as archive:
        archive.write(CASES / "mission-kml/one-line.kml", "doc.kml")
    message = tune(tango, tmp_path / "mission", status=1).stderr
    assert "KMZ" in message and ".waypoints" in message


@pytest.mark.parametrize("command", ["vio", "replay"])
@pytest.mark.parametrize(("scale", "cause"), [(0.5, "outside the"), (2, "reach only"), (1, None)])
def test_tracks_and_a_calibration_of_another_size(tango, root, tmp_path, command, scale, cause):
    folder = root / "tests/release/0.2/recording"
    camchain = yaml.safe_load((folder / "camchain.yaml").read_text())
    for key in ("intrinsics", "resolution"):
        camchain["cam0"][key] = [scale * value for value in camchain["cam0"][key]]
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(camchain))
    run = [tango.path, command, folder, "--camera", tmp_path / "c.yaml", "--out", tmp_path / "out"]
    messages = subprocess.run(run, capture_output=True, text=True, check=False).stderr
    assert messages.count("image size?") == bool(cause) and (cause or "") in messages


def test_endless_zeros_are_refused(tango):
    assert "zero byte" in tango("eval", "/dev/zero", "x", status=1, timeout=60).stderr


@pytest.mark.parametrize("limit_bytes", [100, 4096, 20000])
def test_a_file_that_grows_too_large(tango, root, tmp_path, limit_bytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes))

    for command in (
        ("replay", root / "examples/pause"),
        ("sim", root / "tests/release/0.1/scenario.yaml"),
    ):
        done = tango(*command, "--out", tmp_path / "out", status=1, preexec_fn=limit)
        assert "File too large" in done.stderr and not (tmp_path / "out").exists()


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
