"""`tango vio` on bags that hold the same recording as a folder of images."""

import io
import os
import pty
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from ros_flight import header
from writing import KINDS, write_bag

CASES = Path(__file__).parent.parent / "cases/tum-vi-folder"
FOLDER, CAMCHAIN = CASES / "dataset/mav0", CASES / "dataset/dso/camchain.yaml"
HALF = np.sqrt(0.5)


def rows_of(name):
    lines = (FOLDER / name / "data.csv").read_text().splitlines()[1:]
    return [(int(line.split(",")[0]) / 1e9, line.split(",")[1:]) for line in lines]


def vector(names, values):
    return dict(zip(names, map(float, values), strict=True))


def imu(topic="/imu0"):
    def message(t, v):
        fields = {
            "angular_velocity": vector("xyz", v[:3]),
            "linear_acceleration": vector("xyz", v[3:]),
        }
        return "sensor_msgs/msg/Imu", {"header": header(t, "imu")} | fields

    return [(t + 0.002, topic, message(t, v)) for t, v in rows_of("imu0")]


def truth():
    def message(t, v):
        pose = {"position": vector("xyz", v[:3]), "orientation": vector("wxyz", v[3:])}
        return "geometry_msgs/msg/PoseStamped", {"header": header(t, "world"), "pose": pose}

    return [(t, "/mocap", message(t, v)) for t, v in rows_of("mocap0")]


def raw(encoding, convert):
    def make(grey):
        data = convert(grey)
        shape = {"height": grey.shape[0], "width": grey.shape[1], "step": data[0].nbytes}
        big = {"is_bigendian": int(data.dtype.byteorder == ">")}
        return "sensor_msgs/msg/Image", shape | big | {"encoding": encoding, "data": data.tobytes()}

    return make


def compressed(kind):
    def make(grey):
        file = io.BytesIO()
        Image.fromarray(grey).save(file, kind, quality=98)
        return "sensor_msgs/msg/CompressedImage", {"format": kind, "data": file.getvalue()}

    return make


MONO = raw("mono8", lambda grey: grey)


def images(make=MONO, topic="/camera/image_raw"):
    records = []
    for t, (name,) in rows_of("cam0"):
        kind, fields = make((np.asarray(Image.open(FOLDER / "cam0/data" / name)) >> 8).astype("u1"))
        records.append((t + 0.06, topic, (kind, fields | {"header": header(t, "optical")})))
    return records


def in_order(records):
    return sorted(records, key=lambda each: each[0])


@pytest.fixture(scope="module")
def expected(tango, tmp_path_factory):
    out = tmp_path_factory.mktemp("folder") / "out"
    tango("vio", FOLDER, "--init", "truth", "--out", out)
    return np.loadtxt(out / "estimate.txt"), np.loadtxt(
        out / "tracks.csv", delimiter=",", skiprows=1
    )


@pytest.fixture
def check(tango, tmp_path, expected):
    def run(bag, *flags, lossless=True):
        out = tmp_path / "out"
        shutil.rmtree(out, ignore_errors=True)
        messages = tango("vio", bag, "--init", "truth", "--out", out, *flags).stderr
        estimate = np.loadtxt(out / "estimate.txt")
        np.testing.assert_allclose(estimate, expected[0], rtol=0, atol=1e-4 if lossless else 0.01)
        tracks = np.loadtxt(out / "tracks.csv", delimiter=",", skiprows=1)
        if lossless:
            np.testing.assert_allclose(tracks, expected[1], rtol=0, atol=1e-3)
        assert len(tracks) > 1000
        return messages

    return run


@pytest.fixture
def refusal(tango, tmp_path):
    return lambda bag, *flags: (
        tango("vio", bag, "--out", tmp_path / "none", *flags, status=1).stderr
    )


@pytest.mark.parametrize("storage", KINDS)
@pytest.mark.parametrize("order", [in_order, list], ids=["interleaved", "topic after topic"])
def test_each_kind_of_bag_gives_the_folders_result(check, tmp_path, storage, order):
    bag = write_bag(tmp_path / "b", order(images() + imu() + truth()), storage=storage)
    assert not check(bag, "--camera", CAMCHAIN)


@pytest.mark.parametrize(
    ("make", "lossless"),
    [
        (raw("mono8", lambda g: np.pad(g, ((0, 0), (0, 5)))), True),
        (raw("mono16", lambda g: g.astype("<u2") * 257), True),
        (raw("16UC1", lambda g: (g.astype("u2") << 4).astype(">u2")), True),
        (raw("bgra8", lambda g: np.dstack([g, g, g, 0 * g])), True),
        (raw("yuv422", lambda g: np.dstack([0 * g, g])), True),
        (raw("bayer_grbg8", lambda g: g), False),
        (compressed("png"), True),
        (compressed("jpeg"), False),
    ],
)
def test_encodings(check, tmp_path, make, lossless):
    bag = write_bag(tmp_path / "b", in_order(images(make) + imu() + truth()))
    assert not check(bag, "--camera", CAMCHAIN, lossless=lossless)


def own_calibration():
    t = rows_of("imu0")[0][0]
    lens = {"header": header(t, "optical"), "width": 160, "height": 120, "d": [0] * 5}
    lens |= {"distortion_model": "plumb_bob", "k": [100, 0, 80, 0, 100, 60, 0, 0, 1]}

    def link(child, p, q):
        motion = {"translation": vector("xyz", p), "rotation": vector("xyzw", q)}
        return {"header": header(t, "base"), "child_frame_id": child, "transform": motion}

    links = [link("imu", (1, 2, 3), (0, 0, HALF, HALF)), link("optical", (1, 2, 3), (1, 0, 0, 0))]
    return [
        (t, "/camera/camera_info", ("sensor_msgs/msg/CameraInfo", lens)),
        (t, "/tf_static", ("tf2_msgs/msg/TFMessage", {"transforms": links})),
    ]


@pytest.mark.parametrize("storage", KINDS)
def test_the_calibration_in_the_bag(check, tmp_path, storage):
    frames = images(compressed("png"), "/camera/image_raw/compressed")
    records = in_order(own_calibration() + frames + imu() + truth())
    assert not check(write_bag(tmp_path / "b", records, storage=storage))


def test_the_calibration_beside_the_bag_names_the_topic(check, refusal, tmp_path):
    dark = images(raw("mono8", lambda g: 0 * g), "/right")
    bag = write_bag(tmp_path / "b", in_order(dark + images(topic="/left") + imu()), storage="ROS1")
    poses = "--truth", FOLDER / "mocap0/data.csv"
    assert "choose with --image-topic: /right, /left" in refusal(bag)
    assert "--camera FILE" in refusal(bag, "--image-topic", "/left")
    assert not check(bag, "--camera", CAMCHAIN, "--image-topic", "/left", *poses)
    (tmp_path / "camchain.yaml").write_text(CAMCHAIN.read_text() + "  rostopic: /left\n")
    assert not check(bag, *poses)


def test_repeated_images_are_counted_once(check, tmp_path):
    bag = write_bag(tmp_path / "b", in_order(images() + images()[2:4] + imu() + truth()))
    assert check(bag, "--camera", CAMCHAIN).count("skipped 2 images") == 1


def test_bad_messages_are_named(refusal, tmp_path):
    def edited(records, **fields):
        return [(t, topic, (kind, old | fields)) for t, topic, (kind, old) in records]

    no_accelerometer = {"linear_acceleration": {}, "linear_acceleration_covariance": [-1] + [0] * 8}
    for i, (records, cause) in enumerate(
        [
            (images(), "no messages of Imu"),
            (images() + imu() + imu("/imu1"), "choose with --imu-topic"),
            (images() + edited(imu(), **no_accelerometer), "has no linear acceleration"),
            (edited(images(), encoding="32FC1") + imu(), "1 of /camera/image_raw: the image encod"),
            (edited(images(), height=121) + imu(), "do not hold 160 x 121 pixels"),
            (edited(images(), height=60) + imu(), "but the calibration has 160 x 120"),
            (edited(images(), header=header(0, "")) + imu(), "with different stamps"),
        ]
    ):
        assert cause in refusal(write_bag(tmp_path / str(i), records), "--camera", CAMCHAIN)


def test_a_terminal_gets_a_progress_bar(tango, tmp_path):
    bag = write_bag(tmp_path / "b", in_order(images() + imu() + truth()))
    ours, theirs = pty.openpty()
    flags = "--camera", CAMCHAIN, "--init", "truth", "--out", tmp_path / "out"
    subprocess.run([tango.path, "vio", bag, *flags], stderr=theirs, check=True)
    assert b"%  1 frames" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
