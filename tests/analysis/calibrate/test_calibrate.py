"""`tango calibrate` on made-up rigs, whose calibration is known, and on real recordings."""

import shutil

import numpy as np
import pytest
from carried import Rig, Walk, errors, record

RIGS = {
    "barrel, late": (Rig(shift_s=0.19, readout_s=0.03), 100),
    "the paper's lens on an autopilot's IMU": (
        Rig(
            fisheye=True,
            size=(960, 540),
            intrinsics=(548.2, 545.9, 476.7, 279.1),
            coeffs=(-0.1295, -0.01427, -0.00744, 0.02206),
            shift_s=-0.025,
            readout_s=0.015,
            jitter_s=0.002,
            autopilot=True,
        ),
        90,
    ),
    "wide fisheye, slanted and early": (
        Rig(
            fisheye=True,
            intrinsics=(225.0, 225.0, 312.0, 246.0),
            coeffs=(0.02, -0.005, 0, 0),
            mounting=(-1.1, 2.0, 0.7),
            shift_s=-0.2,
        ),
        180,
    ),
}


def arguments(folder, rig, fov, out):
    return "calibrate", folder, "--fov", fov, "--size", "{}x{}".format(*rig.size), "--out", out


@pytest.mark.parametrize("name", RIGS)
def test_finds_a_rig_within_its_uncertainty(tango, tmp_path, name):
    rig, fov = RIGS[name]
    folder = record(tmp_path / "in", rig, Walk())
    found = tango.json(*arguments(folder, rig, fov, tmp_path / "camera.yaml"))
    assert found["distortion_model"] == ("equidistant" if rig.fisheye else "radtan")
    assert found["intrinsics"][0] == pytest.approx(rig.intrinsics[0], rel=0.005)
    assert found["stamp_jitter_s"] == pytest.approx(rig.jitter_s, abs=5e-4)
    for key, (error, sigma) in errors(found, rig).items():
        assert np.all(np.abs(error) < 3 * sigma), key
    assert "+-" in (tmp_path / "camera.yaml").read_text()


def refusal(tango, folder, rig=None):
    out = folder / "camera.yaml"
    out.write_text("earlier")
    message = tango(*arguments(folder, rig or Rig(), 85, out), status=1).stderr
    assert out.read_text() == "earlier"
    return message


@pytest.mark.parametrize(
    ("walk", "missing", "present"),
    [
        (Walk(10, turn_rad=(0, 0, 0), sway_m=(0, 0, 0)), ["roll", "pitch", "yaw"], []),
        (Walk(10, turn_rad=(0, 0, 0)), ["roll", "pitch", "yaw"], ["translation"]),
        (Walk(10, turn_rad=(0, 0, 0.6)), ["roll", "pitch"], ["yaw", "translation"]),
        (Walk(10, sway_m=(0, 0, 0), room_m=(400, 400, 400)), ["translation"], ["yaw"]),
        (Walk(10, room_m=(400, 400, 400)), ["translation"], ["yaw"]),
    ],
)
def test_refuses_and_names_the_missing_motion(tango, tmp_path, walk, missing, present):
    message = refusal(tango, record(tmp_path, Rig(), walk))
    named = message.split("Missing motion:")[1].split("Carry the vehicle")[0]
    assert all(word in named for word in missing), message
    assert not any(word in named for word in present), message


def test_refuses_sensors_that_contradict_each_other(tango, tmp_path):
    late = record(tmp_path / "late", Rig(shift_s=0.9), Walk(8))
    assert "do not agree" in refusal(tango, late)
    mirrored = Rig(intrinsics=(-420.0, 421.0, 326.0, 233.0))
    assert "image is mirrored" in refusal(tango, record(tmp_path / "mirrored", mirrored, Walk(8)))


@pytest.mark.parametrize(
    ("scales", "offset_s", "cause"),
    [((57.3, 1), 0, "rad/s"), ((1, 1 / 9.81), 0, "m/s^2"), ((1, 1), 1000, "one clock")],
)
def test_names_a_wrong_imu_file(tango, tmp_path, scales, offset_s, cause):
    imu = record(tmp_path, Rig(), Walk(6)) / "imu.csv"
    rows = np.loadtxt(imu, delimiter=",", skiprows=1)
    rows[:, 0] += offset_s
    rows[:, 1:] *= np.repeat(scales, 3)
    np.savetxt(imu, rows, "%.6f", ",", header="t,wx,wy,wz,ax,ay,az", comments="")
    assert cause in refusal(tango, tmp_path)


def test_the_size_is_needed_and_checked(tango, tmp_path):
    folder = record(tmp_path, Rig(), Walk(6))
    common = ("calibrate", folder, "--fov", 85, "--out", tmp_path / "camera.yaml")
    assert "--size" in tango(*common, status=2).stderr
    assert "752x480" in tango(*common, "--size", "640", status=2).stderr
    assert "check --size" in refusal(tango, folder, Rig(size=(320, 240)))


def test_euroc_calibrates_and_flies_another_sequence(tango, shared, tmp_path):
    sequences = shared / "data/sequences"
    for name in ("imu.csv", "tracks.csv"):
        shutil.copy(sequences / "euroc_mh01" / name, tmp_path)
    camera = tmp_path / "camera.yaml"
    found = tango.json("calibrate", tmp_path, "--fov", 80, "--size", "752x480", "--out", camera)
    assert found["intrinsics"][:2] == pytest.approx([458.654, 457.296], rel=0.015)
    tango("vio", sequences / "euroc_v101", "--camera", camera, "--out", tmp_path / "out")
    score = tango.json("eval", sequences / "euroc_v101/poses.txt", tmp_path / "out/estimate.txt")
    assert score["ate_rmse_m"] < 0.06


def test_images_need_no_size(tango, shared, tmp_path):
    folder = shared / "data/sequences/euroc_mh01/mav0"
    found = tango.json("calibrate", folder, "--fov", 110, "--out", tmp_path / "camera.yaml")
    assert found["intrinsics"][:2] == pytest.approx([458.654, 457.296], rel=0.015)
    assert abs(found["timeshift_s"]) < 0.001
