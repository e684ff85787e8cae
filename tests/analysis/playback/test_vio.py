"""`tango vio` on real recordings, and on broken ones."""

import json
import shutil

import pytest

TRUTH = "state_groundtruth_estimate0/data.csv"


@pytest.fixture(scope="module")
def euroc(shared):
    return shared / "data/sequences/euroc_mh01"


@pytest.fixture
def short(euroc, tmp_path):
    """A copy of the first three seconds that a test may spoil."""
    folder = tmp_path / "short"
    folder.mkdir()
    shutil.copyfile(euroc / "camchain.yaml", folder / "camchain.yaml")
    for name, rows in {"tracks.csv": 7000, "imu.csv": 1200, "poses.txt": 100}.items():
        shutil.copyfile(euroc / name, folder / name)
        edit(folder / name, lambda lines, rows=rows: lines[:rows])
    return folder


@pytest.fixture(scope="module")
def images(tango, euroc, build):
    if "TANGO_HAS_IMAGES:INTERNAL=ON" not in (build / "CMakeCache.txt").read_text():
        pytest.skip("tango was built without images")
    return euroc / "mav0"


def edit(path, change):
    path.write_text("\n".join(change(path.read_text().splitlines())) + "\n")


def test_tracks_from_truth_reach_6_mm(tango, euroc, tmp_path):
    tango("vio", euroc, "--init", "truth", "--out", tmp_path)
    score = tango.json("eval", euroc / "poses.txt", tmp_path / "estimate.txt")
    assert score["pairs"] == 600
    assert score["ate_rmse_m"] < 0.006


def test_the_summary_gives_an_uncertainty_like_the_error(tango, euroc, tmp_path):
    sequence = euroc.with_name("euroc_v101")
    sigma_m = tango.json("vio", sequence, "--out", tmp_path)["max_position_sigma_m"]
    error_m = tango.json("eval", sequence / "poses.txt", tmp_path / "estimate.txt")["ate_rmse_m"]
    assert error_m < sigma_m < 5 * error_m


def test_images_start_by_themselves_reach_3_cm_and_replay(tango, images, tmp_path):
    summary = tango.json("vio", images, "--out", tmp_path / "vio")
    score = tango.json("eval", images / TRUTH, tmp_path / "vio/estimate.txt")
    assert score["pairs"] == summary["estimated_frames"] >= 80
    assert score["ate_rmse_m"] < 0.03
    tango("replay", tmp_path / "vio", "--out", tmp_path / "replay")
    assert (tmp_path / "replay/log.csv").read_text().count("\n") > 80


def test_a_missing_image_is_named(tango, images, tmp_path):
    folder = tmp_path / "mav0"
    (folder / "cam0").mkdir(parents=True)
    (folder / "imu0").symlink_to(images / "imu0")
    for name in ("data.csv", "sensor.yaml"):
        shutil.copyfile(images / "cam0" / name, folder / "cam0" / name)
    done = tango("vio", tmp_path, "--out", tmp_path / "out", status=1)
    assert "1403636591763555584.png" in done.stderr


def test_only_the_first_true_poses_count(tango, short, tmp_path):
    tango("vio", short, "--init", "truth", "--out", tmp_path / "all")
    edit(short / "poses.txt", lambda lines: lines[:3])
    tango("vio", short, "--init", "truth", "--out", tmp_path / "few")
    assert (tmp_path / "all/estimate.txt").read_text() == (
        tmp_path / "few/estimate.txt"
    ).read_text()


def test_the_stream_has_a_frame_for_each_pose(tango, short, tmp_path):
    (short / "poses.txt").unlink()
    done = tango("vio", short, "--out", tmp_path / "out", "--frames", "-")
    frames = [json.loads(line) for line in done.stdout.splitlines()]
    rows = (tmp_path / "out/estimate.txt").read_text().splitlines()
    poses = [[float(cell) for cell in row.split()] for row in rows if row[0] != "#"]
    assert len(frames) == len(poses) > 20
    assert frames[-1]["p"] == pytest.approx(poses[-1][1:4], abs=1e-6)
    assert len(frames[-1]["features"]) > 20
    assert all(feature["sigma"] > 0 for feature in frames[-1]["features"])


def test_the_camera_clock_is_shifted(tango, short, tmp_path):
    def earlier(line):
        t, rest = line.split(",", 1)
        return f"{float(t) - 0.25:.7f},{rest}"

    edit(short / "tracks.csv", lambda lines: [lines[0], *map(earlier, lines[1:])])
    edit(short / "camchain.yaml", lambda lines: [*lines[:-1], "  timeshift_cam_imu: 0.25"])
    tango("vio", short, "--out", tmp_path / "out")
    score = tango.json("eval", short / "poses.txt", tmp_path / "out/estimate.txt")
    assert score["ate_rmse_m"] < 0.01


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("imu.csv", lambda lines: [*lines[:500], "a,b,c,d,e,f,g", *lines[500:]], "imu.csv:501"),
        ("imu.csv", lambda lines: lines[:500] + lines[300:], "time goes back"),
        ("imu.csv", lambda lines: lines[:50], "ends before the ground truth"),
        ("tracks.csv", lambda lines: lines[:20], "at least two frames"),
        ("poses.txt", lambda lines: lines[:1], "needs two poses"),
    ],
)
def test_a_broken_file_is_named_and_nothing_is_written(tango, short, name, change, words):
    edit(short / name, change)
    out = short.parent / "out"
    assert words in tango("vio", short, "--init", "truth", "--out", out, status=1).stderr
    assert not (out / "estimate.txt").exists()


def test_calibration_is_learnt_and_written(tango, euroc, tmp_path):
    wrong = tmp_path / "wrong.yaml"
    given = (euroc / "camchain.yaml").read_text().splitlines()
    wrong.write_text("\n".join([*given[:-1], "  timeshift_cam_imu: 0.02\n"]))
    flags = ["--camera", wrong, "--init", "truth", "--calibrate"]
    assert tango("vio", euroc, *flags, "--out", tmp_path / "out").stderr == ""
    learnt = (tmp_path / "out/camchain.yaml").read_text().split("timeshift_cam_imu:")[1]
    assert abs(float(learnt.split()[0])) < 0.02 / 3
    score = tango.json("eval", euroc / "poses.txt", tmp_path / "out/estimate.txt")
    assert score["ate_rmse_m"] < 0.01


def test_with_the_pace_a_resting_camera_has_few_keyframes(tango, euroc, tmp_path):
    done = tango("vio", euroc, "--pace", "auto", "--out", tmp_path, "--frames", "-")
    keyframes = ["features" in json.loads(line) for line in done.stdout.splitlines()]
    assert sum(keyframes[100:200]) > 70
    assert sum(keyframes[-100:]) < 30
    assert tango.json("eval", euroc / "poses.txt", tmp_path / "estimate.txt")["ate_rmse_m"] < 0.015


def ate_m(tango, sequence, out, *flags):
    tango("vio", sequence, "--out", out, *flags)
    return tango.json("eval", sequence / "poses.txt", out / "estimate.txt")["ate_rmse_m"]


@pytest.mark.parametrize("density", [0.02, 0.05])
def test_a_cautious_noise_file_does_not_swell_the_path(tango, euroc, tmp_path, density):
    (tmp_path / "imu.yaml").write_text(
        f"accelerometer_noise_density: {density}\naccelerometer_random_walk: 3.0e-3\n"
        "gyroscope_noise_density: 1.7e-4\ngyroscope_random_walk: 1.9e-5\n"
    )
    sequence = euroc.with_name("euroc_v101")
    assert ate_m(tango, sequence, tmp_path / "out", "--imu", tmp_path / "imu.yaml") < 0.06


def test_calibration_does_no_harm_to_few_tracks_that_wander(tango, euroc, tmp_path):
    sequence = euroc.with_name("euroc_v101")
    learning = ate_m(tango, sequence, tmp_path / "learning", "--calibrate")
    assert learning < 1.25 * ate_m(tango, sequence, tmp_path / "plain")


@pytest.mark.parametrize("name", ["euroc_v101", "euroc_mh01_full"])
def test_the_pace_does_no_harm_to_few_tracks_that_wander(tango, euroc, tmp_path, name):
    sequence = euroc.with_name(name)
    paced = ate_m(tango, sequence, tmp_path / "paced", "--pace", "auto")
    assert paced < 1.15 * ate_m(tango, sequence, tmp_path / "plain")


def test_too_short_a_recording_says_what_it_needs(tango, short, tmp_path):
    edit(short / "tracks.csv", lambda lines: lines[:1000])
    assert "did not start" in tango("vio", short, "--out", tmp_path / "out", status=1).stderr


def test_misuse(tango, tmp_path):
    assert "imu.csv" in tango("vio", tmp_path, "--out", tmp_path / "out", status=1).stderr
    assert "own folder" in tango("vio", tmp_path, "--out", tmp_path, status=2).stderr
    tango("vio", tmp_path, "--out", tmp_path / "out", "--json", "--frames", "-", status=2)
    (tmp_path / "camchain.yaml").write_text("mine")
    for given in [[tmp_path / "a.bag"], ["a.bag", "--camera", tmp_path / "camchain.yaml"]]:
        assert "own folder" in tango("vio", *given, "--out", tmp_path, status=2).stderr
