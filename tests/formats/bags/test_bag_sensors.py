"""Bags whose cameras are binned, cropped, rectified, thermal or one of two, and split IMUs."""

import itertools
import json

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from ros_flight import header
from scipy.spatial.transform import Rotation
from test_vio_bags import CAMCHAIN, images, imu, own_calibration, raw, truth, vector
from test_vio_bags import CASES as FOLDERS
from writing import KINDS, write_bag

CASES = FOLDERS.parent
RIGHT = "--image-topic", "/right/image_raw/compressed"


class Run:
    def __init__(self, tango, out, bag, *flags):
        self.messages = tango("vio", bag, "--init", "truth", "--out", out, *flags).stderr
        self.camera = yaml.safe_load((out / "camchain.yaml").read_text())["cam0"]
        self.tracks = len((out / "tracks.csv").read_text().splitlines()) - 1
        self.estimate = np.loadtxt(out / "estimate.txt")
        self.ate_m = tango.json("eval", bag, out / "estimate.txt")["ate_rmse_m"]


@pytest.fixture
def vio(tango, tmp_path_factory):
    return lambda *arguments: Run(tango, tmp_path_factory.mktemp("run") / "out", *arguments)


@pytest.fixture
def bag(tmp_path_factory):
    return lambda records, **how: write_bag(
        tmp_path_factory.mktemp("bag") / "b", records + truth(), **how
    )


@pytest.mark.parametrize(
    ("case", "camera", "message"),
    [
        ("camera-info/clean", None, None),
        ("camera-info/binning", None, None),
        ("camera-info/roi", None, "region of interest"),
        ("camera-info/roi-full-size", None, None),
        ("camera-info/rectified", None, None),
        ("thermal/clean", None, None),
        ("thermal/narrow", None, None),
        ("two-imu-topics/clean", None, None),
        ("two-imu-topics/apart", None, None),
        ("second-camera/flight", "clean", None),
        ("second-camera/flight", "stereo", None),
    ],
)
def test_each_case_gives_its_twins_result(vio, case, camera, message):
    flags = (*RIGHT, "--camera", CASES / f"second-camera/{camera}.yaml") if camera else ()
    run = vio(CASES / f"{case}.mcap", *flags)
    assert message in run.messages if message else not run.messages
    assert_allclose(run.camera["intrinsics"], [150, 150, 120, 90], atol=1e-6)
    assert not any(run.camera["distortion_coeffs"]) and not any(
        np.array(run.camera["T_cam_imu"])[:3, 3]
    )
    assert run.tracks > 2500 and run.ate_m < 0.003


def vins_fusion(folder):
    for i, focal in enumerate((170, 150)):
        lens = {"image_width": 240, "image_height": 180, "model_type": "PINHOLE"}
        lens["projection_parameters"] = {"fx": focal, "fy": focal, "cx": 120, "cy": 90}
        (folder / f"{i}.yaml").write_text(json.dumps(lens))
    mount = [[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]]
    file = {"image0_topic": "/left/image_raw", "image1_topic": "/right/image_raw"}
    return file | {
        "cam0_calib": "0.yaml",
        "cam1_calib": "1.yaml",
        "body_T_cam0": np.eye(4).tolist(),
        "body_T_cam1": mount,
    }


def test_the_camera_of_a_topic(vio, tmp_path):
    def run_with(content):
        (tmp_path / "c.yaml").write_text(json.dumps(content))
        return vio(CASES / "second-camera/flight.mcap", *RIGHT, "--camera", tmp_path / "c.yaml")

    run = run_with(vins_fusion(tmp_path))
    assert not run.messages and run.camera["intrinsics"][0] == 150 and run.ate_m < 0.003
    right = yaml.safe_load((CASES / "second-camera/clean.yaml").read_text())["cam0"]
    left = right | {"rostopic": "/left/image_raw"}
    assert "of another topic, /left/image_raw" in run_with({"cam0": left}).messages
    del right["rostopic"]
    assert "does not say which is of /right" in run_with({"cam0": right, "cam1": right}).messages


def k_of(fu, fv, cu, cv):
    return [fu, 0, cu, 0, fv, cv, 0, 0, 1]


def with_info(topic="/camera/image_raw", **fields):
    (t, name, (kind, lens)), transforms = own_calibration()
    return [(t, name, (kind, lens | fields)), transforms, *images(topic=topic), *imu()]


P = [100, 0, 80, 0, 0, 100, 60, 0, 0, 0, 1, 0]
BARREL = {"k": k_of(120, 120, 83, 58), "d": [-0.2, 0.05, 0, 0, 0]}
REGION = {"x_offset": 100, "y_offset": 20, "width": 320, "height": 120}
CROPPED_AND_BINNED = {
    "width": 640,
    "height": 480,
    "roi": REGION,
    "binning_x": 2,
    "k": k_of(200, 100, 260.5, 80),
}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (CROPPED_AND_BINNED, None),
        ({"binning_x": 2, "binning_y": 2}, "K is taken to be the images'"),
        ({"binning_x": 2, "binning_y": 2, "k": k_of(200, 200, 160.5, 120.5)}, "the sensor's,"),
        ({"roi": {"x_offset": 40, "y_offset": 30, "width": 160, "height": 120}}, "the images',"),
        (BARREL | {"p": P, "topic": "/camera/image_rect_color"}, None),
        (
            {
                "k": k_of(90, 90, 80, 60),
                "d": [0] * 4,
                "distortion_model": "equidistant",
                "p": P,
                "topic": "/camera/image_rect",
            },
            None,
        ),
        (BARREL | {"p": [*P[:3], -12, *P[4:]], "topic": "/camera/image_rect"}, "0.120 m from the"),
        ({"k": [100, 3, 80, 0, 100, 60, 0, 0, 1]}, "skew"),
    ],
)
def test_camera_info(vio, bag, fields, message):
    run = vio(bag(with_info(**fields), storage="ROS1"))
    assert message in run.messages if message else not run.messages
    assert_allclose(run.camera["intrinsics"], [100, 100, 80, 60], atol=1e-6)
    assert run.camera["distortion_model"] == "radtan" and not any(run.camera["distortion_coeffs"])


def test_rectification_turns_the_mounting(vio, bag):
    turn = Rotation.from_euler("y", 1, degrees=True).as_matrix()
    plain = np.array(vio(bag(with_info())).camera["T_cam_imu"])[:3, :3]
    run = vio(bag(with_info("/camera/image_rect", p=P, r=turn.ravel().tolist())))
    assert "turns the camera by 1.00 degrees" in run.messages
    assert_allclose(np.array(run.camera["T_cam_imu"])[:3, :3], turn @ plain, atol=1e-9)


def test_a_calibration_file_of_ros_and_rectified_images(vio, bag, tango, tmp_path):
    rectified = bag(with_info("/camera/image_rect", **BARREL))
    assert "has no P" in tango("vio", rectified, "--out", tmp_path / "out", status=1).stderr
    file = {"image_width": 160, "image_height": 120, "camera_matrix": {"data": BARREL["k"]}}
    file |= {"distortion_coefficients": {"data": BARREL["d"]}, "projection_matrix": {"data": P}}
    (tmp_path / "c.yaml").write_text(json.dumps(file))
    run = vio(rectified, "--camera", tmp_path / "c.yaml")
    assert not run.messages and run.camera["intrinsics"] == [100, 100, 80, 60]


def thermal(low, gain, hot=0, drift=0):
    offsets = itertools.count(low, drift)

    def convert(grey):
        counts = (next(offsets) + gain * grey.astype(float)).astype("<u2")
        counts[:hot, :hot] = 60000
        return counts

    return raw("mono16", convert)


@pytest.mark.parametrize(
    "how",
    [
        {"low": 29000, "gain": 3},
        {"low": 8100, "gain": 0.6},
        {"low": 7600, "gain": 1.4, "hot": 20},
        {"low": 7600, "gain": 1.4, "drift": 20},
    ],
    ids=["centikelvin", "across a bit", "a hot object", "a drifting offset"],
)
def test_thermal_images(vio, bag, how):
    twin = vio(bag(images() + imu()), "--camera", CAMCHAIN)
    run = vio(bag(images(thermal(**how)) + imu()), "--camera", CAMCHAIN)
    assert ("drift" in how or not run.messages) and run.tracks > 0.85 * twin.tracks
    assert_allclose(run.estimate, twin.estimate, rtol=0, atol=0.01)


def half(topic, absent, marked=True, change=dict):
    empty = {absent: {}} | ({f"{absent}_covariance": [-1] + [0] * 8} if marked else {})
    return [(t, topic, (kind, change(fields) | empty)) for t, _, (kind, fields) in imu()]


def gyro(**how):
    return half("/camera/gyro/sample", "linear_acceleration", **how)


def accel(**how):
    return half("/camera/accel/sample", "angular_velocity", **how)


@pytest.mark.parametrize("storage", KINDS)
def test_either_half_of_an_imu_names_both(vio, bag, storage):
    twin = vio(bag(images() + imu()), "--camera", CAMCHAIN)
    both = bag(
        images() + imu("/mavros/imu") + accel(marked=False) + gyro(marked=False), storage=storage
    )
    for topic in ("/camera/gyro/sample", "/camera/accel/sample"):
        run = vio(both, "--camera", CAMCHAIN, "--imu-topic", topic)
        assert not run.messages
        assert_allclose(run.estimate, twin.estimate, rtol=0, atol=1e-6)


def test_an_accelerometer_in_other_axes(vio, bag):
    def upside_down(fields):
        x, y, z = fields["linear_acceleration"].values()
        stamped = fields["header"] | {"frame_id": "accel"}
        return fields | {"header": stamped, "linear_acceleration": vector("xyz", (x, -y, -z))}

    t = imu()[0][0]
    link = {
        "header": header(t, "imu"),
        "child_frame_id": "accel",
        "transform": {"rotation": {"x": 1.0}},
    }
    transform = t, "/tf_static", ("tf2_msgs/msg/TFMessage", {"transforms": [link]})
    twin = vio(bag(images() + imu()), "--camera", CAMCHAIN)
    run = vio(
        bag([transform, *images(), *gyro(), *accel(change=upside_down)]), "--camera", CAMCHAIN
    )
    assert_allclose(run.estimate, twin.estimate, rtol=0, atol=1e-6)


def test_halves_with_a_gap_or_on_two_clocks(vio, bag, tango, tmp_path):
    run = vio(bag(images() + gyro() + accel()[:15] + accel()[21:]), "--camera", CAMCHAIN)
    assert "skipped 6 samples that fall in gaps of /camera/accel/sample" in run.messages
    from_boot = accel(change=lambda fields: fields | {"header": header(5, "imu")})
    flags = "--camera", CAMCHAIN, "--out", tmp_path
    assert (
        "on one clock?" in tango("vio", bag(images() + gyro() + from_boot), *flags, status=1).stderr
    )
