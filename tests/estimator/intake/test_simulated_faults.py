"""`tango vio` on simulated recordings: faults that show only in flight, and sound rigs."""

import json
import re
import shutil
import subprocess

import pytest

LEG = """version: 1
navigate: estimate
mission: {start: ground, hold: 0, waypoints: [[0, 0, 15], [30, 0, 15]]}
"""


def record(tango, folder, text):
    (folder / "scenario.yaml").write_text(text)
    tango("sim", folder / "scenario.yaml", "--record", "--out", folder)
    return folder / "recording"


@pytest.fixture(scope="module")
def shaking(tango, tmp_path_factory):
    """The rough rig, with a calibration that is right."""
    rig = (
        "rig: rough\nerrors: {time_shift: 0, mount: 0, focal: 0}\ncamera: {tracks: 80, rate: 20}\n"
    )
    return record(tango, tmp_path_factory.mktemp("shaking"), LEG + rig)


def estimate(tango, folder, out, *flags):
    command = [tango.path, "vio", folder, "--out", out, "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return json.loads(done.stdout), done.stderr


def test_a_sound_rig_is_healthy(tango, shaking, tmp_path):
    summary, messages = estimate(tango, shaking, tmp_path)
    assert (summary["verdict"], messages) == ("healthy", "")


def test_every_sixth_imu_row_is_named_as_a_low_rate(tango, shaking, tmp_path):
    folder = shutil.copytree(shaking, tmp_path / "in")
    header, *rows = (folder / "imu.csv").read_text().splitlines(keepends=True)
    (folder / "imu.csv").write_text("".join([header, *rows[::6]]))
    summary, messages = estimate(tango, folder, tmp_path / "out")
    assert "low rate of 50 Hz" in messages
    assert summary["verdict"] != "healthy"


@pytest.mark.parametrize("error_s", [0.03, -0.05])
def test_a_wrong_time_shift_is_named_with_its_size(tango, shaking, tmp_path, error_s):
    text = (shaking / "camchain.yaml").read_text()
    wrong = tmp_path / "wrong.yaml"
    wrong.write_text(re.sub(r"timeshift_cam_imu: .*", f"timeshift_cam_imu: {error_s}", text))
    summary, messages = estimate(tango, shaking, tmp_path / "out", "--camera", wrong)
    named_s = float(re.search(r"time shift .* wrong by about (\S+) s", messages)[1])
    assert named_s == pytest.approx(-error_s, abs=0.021)
    assert summary["verdict"] != "healthy"


def test_the_field_rig_fuses_its_aids_unasked_and_raises_no_warning(tango, tmp_path):
    rig = """rig: field
camera: {tracks: 80, rate: 20}
estimator: {calibrate: true, barometer: true, rangefinder: true, gps: true}
"""
    folder = record(tango, tmp_path, LEG + rig)
    summary, messages = estimate(tango, folder, tmp_path / "out", "--calibrate")
    assert (summary["verdict"], messages) == ("healthy", "")
    lines = (tmp_path / "out/log.csv").read_text().splitlines()
    header, *rows = [line.split(",") for line in lines if line[0] != "#"]
    for aid in ("barometer", "rangefinder", "gps"):
        column = header.index(f"{aid}_innovation")
        assert sum(row[column] != "" for row in rows) > 20, aid


def test_a_rig_carried_near_the_floor_has_no_false_time_shift(tango, root, tmp_path):
    tango("sim", root / "examples/carried.yaml", "--record", "--out", tmp_path)
    summary, messages = estimate(tango, tmp_path / "recording", tmp_path / "out", "--calibrate")
    assert (summary["verdict"], messages) == ("healthy", "")


def test_a_take_off_from_blank_ground_starts_with_landmarks_and_lands(tango, tmp_path):
    scenario = tmp_path / "blank.yaml"
    scenario.write_text("""version: 1
rig: rough
navigate: estimate
estimator: {calibrate: true}
mission: {start: ground, hold: 0, waypoints: [[0, 0, 40]]}
terrain: {blank_radius: 3}
wind: {speed: 0}
""")
    summary = tango.json("sim", scenario, "--out", tmp_path / "out")
    assert (summary["ending"], summary["stops"]) == ("arrived", 0)
    assert summary["final_estimate_error_m"] < 2
