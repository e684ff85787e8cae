"""tango_estimator_node on real ROS 2, fed a short take-off from the simulator."""

import math
import os
import signal
import struct
import subprocess
import zlib
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from peer import PATIENCE_S, Peer, node_command, seconds, values_of
from rig import IMAGE, IMU, image_message, imu_message, position
from ros_flight import header
from sim_rig import Rig, ate_m

WIDTH, HEIGHT, FOCAL_PX, RATE_HZ, SAMPLES = 320, 240, 190.0, 20, 10
ODOMETRY, POSE, CLOUD, HEALTH = (
    f"/tango_estimator/{name}" for name in ("odomimu", "poseimu", "points_slam", "health")
)
HEARS = {
    ODOMETRY: "nav_msgs/msg/Odometry",
    POSE: "geometry_msgs/msg/PoseWithCovarianceStamped",
    CLOUD: "sensor_msgs/msg/PointCloud2",
    HEALTH: "diagnostic_msgs/msg/DiagnosticArray",
}
COMPRESSED, INFO = "sensor_msgs/msg/CompressedImage", "sensor_msgs/msg/CameraInfo"
PACE = "/tango_vio/pace"


@pytest.fixture(scope="module")
def recording(build, tmp_path_factory):
    """The camchain, and 2 s at rest before 4 s of a slanting climb."""
    camchain = tmp_path_factory.mktemp("rig") / "camchain.yaml"
    keys = {
        "mission.start": "ground",
        "camera.width": WIDTH,
        "camera.height": HEIGHT,
        "camera.focal_length": FOCAL_PX,
        "camera.rate": RATE_HZ,
        "imu.rate": RATE_HZ * SAMPLES,
    }
    rig = Rig(build, "hover", camchain, keys=keys)
    readings = [rig.step([0, 0, 0], motors=False) for _ in range(2 * RATE_HZ)]
    readings += [rig.step([1.5 * (i > RATE_HZ), 0, 1.5]) for i in range(4 * RATE_HZ)]
    rig.close()
    return camchain, readings


class Drivers(Peer):
    def __init__(self, build, kind=IMAGE, best_effort=False, **parameters):
        self.topic = parameters.get("image_topic", "/image")
        publishes = {self.topic: kind, "/imu": IMU, PACE: "std_msgs/msg/Float64"}
        if "camera_info_topic" in parameters:
            publishes["/camera_info"] = INFO
        command = node_command(build / "tango_estimator_node", parameters | {"reliable": True})
        super().__init__({"tango_estimator": command}, publishes, HEARS, best_effort)

    def send(self, reading, encode=image_message):
        for row in reading.imu:
            self.publish("/imu", imu_message(row))
        if encode:
            self.publish(self.topic, encode(reading.image_t, reading.image))

    def play(self, readings, encode=image_message, pace=None):
        """Each image waits for the result of the last."""
        for reading in readings:
            if pace is not None:
                self.publish(PACE, ("std_msgs/msg/Float64", {"data": pace}))
            done = len(self.heard[HEALTH]) + 1
            self.send(reading, encode)
            self.wait(lambda done=done: len(self.heard[HEALTH]) == done)
        return self.heard[HEALTH][-1].status[0]

    def stamps(self, topic):
        return np.array([seconds(message.header.stamp) for message in self.heard[topic]])

    def ate_m(self, readings):
        estimate = {round(seconds(m.header.stamp), 4): m for m in self.heard[ODOMETRY]}
        pairs = [(r.p, position(estimate[t])) for r in readings if (t := round(r.t, 4)) in estimate]
        assert len(pairs) > 3 * RATE_HZ
        return ate_m(*zip(*pairs, strict=True))


@pytest.fixture
def start(build, connect, recording):
    def start(**parameters):
        usual = {"calibration": str(recording[0]), "camera_rate": RATE_HZ}
        return connect(Drivers(build, **usual | parameters))

    return start


def colour(t, grey):
    return image_message(t, np.dstack([grey] * 3), "bgr8")


def png(t, grey):
    def chunk(kind, data):
        body = kind + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))

    rows = zlib.compress(np.pad(grey, ((0, 0), (1, 0))).tobytes(), 1)
    layout = struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 0, 0, 0, 0)
    data = (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", layout) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")
    )
    return COMPRESSED, {"header": header(t, "camera"), "format": "png", "data": data}


def test_odometry_at_the_imus_rate_with_landmarks_and_health(start, recording):
    peer, readings = start(), recording[1]
    assert peer.play(readings).message == "healthy"
    first = peer.heard[HEALTH][0].status[0]
    assert (first.message, first.level[0]) == ("starting", 3)
    assert peer.ate_m(readings) < 0.1
    assert_allclose(np.diff(peer.stamps(ODOMETRY)), 1 / RATE_HZ / SAMPLES, atol=1e-6)
    assert_allclose(peer.stamps(CLOUD)[-50:], peer.stamps(POSE)[-50:], rtol=0)

    odometry, cloud, truth = peer.heard[ODOMETRY][-1], peer.heard[CLOUD][-1], readings[-1]
    v = odometry.twist.twist.linear
    v_body = truth.rotation.T @ truth.v
    assert_allclose([v.x, v.y, v.z], v_body, atol=0.15)
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("global", "imu")
    assert all(np.diag(np.reshape(odometry.pose.covariance, (6, 6))) > 0)
    offsets = {field.name: field.offset // 4 for field in cloud.fields}
    points = np.frombuffer(cloud.data, "f4").reshape(cloud.width, -1)
    assert cloud.width > 10 and {"id", "sigma", "quality"} < set(offsets)
    below_m = position(odometry)[2] - np.median(points[:, offsets["z"]])
    assert below_m == pytest.approx(truth.p[2], rel=0.1)


def test_compressed_images_with_camera_info_at_a_measured_rate(start, recording):
    mounting = {"camera_roll_deg": 180, "camera_yaw_deg": -90}
    topics = {"image_topic": "/image/compressed", "camera_info_topic": "/camera_info"}
    peer = start(kind=COMPRESSED, calibration="", camera_rate=0, **topics, **mounting)
    readings = recording[1]
    peer.status_of("no CameraInfo yet")
    peer.publish("/camera_info", (INFO, {"width": WIDTH, "height": HEIGHT}))
    peer.status_of("is the camera calibrated?")
    k = [FOCAL_PX, 0.0, (WIDTH - 1) / 2, 0.0, FOCAL_PX, (HEIGHT - 1) / 2, 0.0, 0.0, 1.0]
    peer.publish("/camera_info", (INFO, {"width": WIDTH, "height": HEIGHT, "k": k}))
    for reading in readings[:3]:
        peer.send(reading, png)
    peer.counts(images=3)
    peer.play(readings[3:], png)
    assert peer.ate_m(readings) < 0.1
    assert float(peer.counts(frames=1)["camera_rate_hz"]) == pytest.approx(RATE_HZ)


def test_keyframes_follow_the_pace_until_it_lapses(start, recording):
    peer, readings = start(), recording[1]
    peer.play(readings[: 3 * RATE_HZ], colour, pace=0.19)
    intervals = np.diff(peer.stamps(CLOUD))
    assert len(intervals) > 7 and intervals.max() < 0.251
    # The take-off is run again frame by frame, and the spacing then starts afresh.
    irregular = peer.stamps(CLOUD)[1:][abs(intervals - 0.2) > 1e-3]
    assert len(irregular) <= 1 and all(irregular > readings[2 * RATE_HZ].image_t)
    assert_allclose(np.diff(peer.stamps(POSE)), 1 / RATE_HZ, atol=1e-3)
    peer.play(readings[3 * RATE_HZ :], colour, pace=math.nan)
    assert_allclose(np.diff(peer.stamps(CLOUD))[-4:], 1 / RATE_HZ, atol=1e-3)
    assert peer.ate_m(readings) < 0.1
    peer.status_of("the interval is not from 0")


def test_under_overload_the_oldest_images_are_dropped_and_counted(start, recording):
    peer, readings = start(max_backlog=2), recording[1]
    peer.play(readings[:80])
    # Six images become ready at once, since the IMU's samples come after them.
    for reading in readings[80:86]:
        peer.send(replace(reading, imu=[]))
    peer.counts(images=86)
    peer.process.send_signal(signal.SIGSTOP)
    os.waitpid(peer.process.pid, os.WUNTRACED)
    for reading in readings[80:86]:
        peer.send(reading, None)
    peer.process.send_signal(signal.SIGCONT)
    peer.wait(lambda: peer.stamps(HEALTH)[-1] == pytest.approx(readings[85].image_t, abs=1e-3))
    dropped = 86 - len(peer.heard[HEALTH])
    assert dropped > 0 and peer.status_of("overloaded")[0] == 1
    assert peer.play(readings[86:]).message == "healthy"
    assert int(peer.counts(images=len(readings))["images_dropped"]) == dropped
    assert peer.ate_m(readings) < 0.1
    assert_allclose(np.diff(peer.stamps(ODOMETRY)), 1 / RATE_HZ / SAMPLES, atol=1e-6)


def test_bad_messages_are_named_and_the_flight_goes_on(start, recording):
    peer, readings = start(), recording[1]
    peer.play(readings[:70])
    peer.play(readings[70:71], lambda t, grey: image_message(t, grey[:100]))
    peer.status_of("the image has 320 x 100 pixels, but the calibration has 320 x 240")
    peer.play(readings[71:72], lambda t, grey: image_message(t, grey, "32FC1"))
    peer.send(readings[72], lambda t, grey: image_message(t + 3600, grey))
    peer.send(readings[73], lambda t, grey: image_message(t - 0.5, grey))
    spoilt = readings[74].imu.copy()
    spoilt[2, 1], spoilt[5, 4], spoilt[7, 0] = math.nan, 1e9, 5e6
    peer.play([replace(readings[74], imu=spoilt), *readings[75:]])
    counts = peer.counts(images=len(readings))
    assert (counts["messages_refused"], counts["images_late"], counts["resets"]) == ("3", "1", "0")
    assert peer.ate_m(readings) < 0.1
    assert np.abs(np.diff([position(m) for m in peer.heard[ODOMETRY]], axis=0)).max() < 0.2


def test_an_imu_at_best_effort_with_ardupilots_covariances_is_taken(start, recording):
    peer, rows = start(best_effort=True), recording[1][0].imu
    peer.publish("/imu", imu_message([*rows[0, :4], 0, 0, 0], variance=-1))
    for row in rows:
        peer.publish("/imu", imu_message(row, variance=-1))
    assert peer.counts(imu_samples=len(rows))["messages_refused"] == "1"


def test_odometry_ends_with_the_images_and_a_new_recording_is_a_reset(start, recording):
    peer, readings = start(), recording[1]
    peer.play(readings[:60])
    for reading in readings[60:100]:
        peer.send(reading, None)
        peer.listen()
    assert peer.status_of("lost: the images have stopped")[0] == 2
    assert peer.stamps(ODOMETRY)[-1] == pytest.approx(readings[59].t + 1, abs=0.01)
    peer.send(readings[0], None)
    peer.counts(imu_samples=sum(len(r.imu) for r in [*readings[:100], readings[0]]))
    assert values_of(peer.play(readings[1:50]))["resets"] == "1"
    assert peer.stamps(ODOMETRY)[-1] == pytest.approx(readings[49].t, abs=1e-6)
    assert peer.interrupt() == 0


def test_the_openvins_module(build, start, recording):
    if not os.environ.get("TANGO_OPENVINS_MODULE") and not (build / "tango-openvins.so").exists():
        pytest.skip("the OpenVINS module is not built")
    peer = start(estimator="openvins")
    peer.play(recording[1])
    assert peer.ate_m(recording[1]) < 0.3


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"calibration": ""}, "the camera is not known"),
        ({"calibration": "", "camera_info_topic": "info"}, "set camera_roll_deg"),
        ({"calibration": "/nowhere.yaml"}, "/nowhere.yaml"),
        ({"camera_x": 0.1}, "give `calibration` or `camera_x`, not both"),
        ({"estimator": "openvins"}, "/nowhere.so"),
    ],
)
def test_a_bad_parameter_is_named_at_start(build, recording, parameters, message):
    parameters = {"calibration": str(recording[0])} | parameters
    done = subprocess.run(
        node_command(build / "tango_estimator_node", parameters),
        env=os.environ | {"TANGO_OPENVINS_MODULE": "/nowhere.so"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=False,
    )
    assert done.returncode == 1 and message in done.stderr
