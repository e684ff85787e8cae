"""`tango replay` and `tango eval` on bags."""

import csv
import json
import math
import shutil
import sqlite3
import struct
import zlib

import lz4.frame
import numpy as np
import pytest
from numpy.testing import assert_allclose
from ros_flight import Flight, header, point_cloud2, quaternion, twist_stamped
from rosbags.highlevel import AnyReader
from writing import KINDS, TYPES, rechunk, record, write_bag

ODOMETRY, LANDMARKS = "/ov_msckf/odomimu", "/ov_msckf/points_slam"
FLIGHT = Flight(t=1.7e9, v=(2, 1, 0.2), tilt=(10, -15), yaw_rate=10)
TIMES = FLIGHT.t + 0.015 + 0.05 * np.arange(20)


def odometry(topic=ODOMETRY):
    return [(t, topic, FLIGHT.odomimu(t)) for t in FLIGHT.t + 0.01 * np.arange(100)]


def clouds(make=FLIGHT.points_slam, topic=LANDMARKS):
    return [(t + 0.001, topic, make(t)) for t in TIMES]


def loop_topics():
    return [(t + 0.001, *item) for t in TIMES for item in FLIGHT.loop_topics(t).items()]


def in_order(records):
    return sorted(records, key=lambda each: each[0])


def chunk(compression, pack):
    def make(records):
        packed = pack(records)
        start = struct.pack("<QQQII", 0, 0, len(records), zlib.crc32(records), len(compression))
        return record(6, start + compression + struct.pack("<Q", len(packed)) + packed)

    return make


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = write_bag(tmp_path_factory.mktemp("bag") / "plain", in_order(odometry() + clouds()))
    return next(folder.glob("*.mcap"))


@pytest.fixture
def replay(tango, tmp_path):
    def run(bag, *flags):
        done = tango("replay", bag, "--out", tmp_path / "out", "--mode", "soft", *flags)
        lines = (tmp_path / "out/log.csv").read_text().splitlines()
        return list(csv.DictReader(line for line in lines if line[0] != "#")), done.stderr

    return run


@pytest.fixture
def refusal(tango, tmp_path):
    def run(bag, *flags):
        message = tango("replay", bag, "--out", tmp_path / "none", *flags, status=1).stderr
        assert not (tmp_path / "none").exists()
        return message

    return run


def expected_metric(end, measured):
    """Mean log det of the sum of I - b b' over a window of 11."""
    sums = np.zeros((len(FLIGHT.landmarks), 3, 3))
    for t in TIMES[end - 10 : end + 1]:
        p, r = FLIGHT.in_world(t)
        b = FLIGHT.rays(t) @ (r @ FLIGHT.body_camera).T if measured else FLIGHT.landmarks - p
        b /= np.linalg.norm(b, axis=1, keepdims=True)
        sums += np.eye(3) - b[:, :, None] * b[:, None, :]
    return np.log(np.linalg.det(sums)).mean()


def check_log(rows, measured=False):
    assert_allclose([float(row["t"]) for row in rows], TIMES, rtol=0, atol=1e-5)
    expected = [expected_metric(end, measured) for end in range(10, len(TIMES))]
    assert_allclose([float(row["metric"]) for row in rows[10:]], expected, atol=1e-3)
    assert rows[-1]["features"] == "40"


@pytest.mark.parametrize(
    "options",
    [{}, {"big_endian": True}, *({"compression": c} for c in ("FILE", "MESSAGE", "STORAGE"))]
    + [{"storage": "SQLITE3", "compression": c} for c in (None, "FILE", "MESSAGE")]
    + [{"storage": "ROS1", "compression": c} for c in (None, "BZ2", "LZ4")],
    ids=str,
)
def test_every_form_that_rosbags_writes(replay, tmp_path, options):
    rows, messages = replay(write_bag(tmp_path / "b", in_order(odometry() + clouds()), **options))
    check_log(rows)
    assert "warning" not in messages


@pytest.mark.parametrize("pack", [chunk(b"lz4", lz4.frame.compress), bytes], ids=["lz4", "bare"])
def test_lz4_chunks_and_no_chunks(replay, plain, tmp_path, pack):
    (tmp_path / "b.mcap").write_bytes(rechunk(plain.read_bytes(), pack))
    check_log(replay(tmp_path / "b.mcap")[0])


def test_one_topic_after_the_other(replay, tmp_path):
    check_log(replay(write_bag(tmp_path / "b", clouds() + odometry()))[0])


def test_a_bag_split_into_files(replay, tmp_path):
    records = in_order(odometry() + clouds())
    (tmp_path / "b").mkdir()
    for i in range(12):
        part = write_bag(tmp_path / str(i), records[10 * i : 10 * i + 10])
        next(part.glob("*.mcap")).rename(tmp_path / f"b/b_{i}.mcap")
    check_log(replay(tmp_path / "b")[0])


def test_loop_topics_give_measured_bearings(replay, tmp_path):
    assert abs(expected_metric(10, True) - expected_metric(10, False)) > 0.01
    check_log(replay(write_bag(tmp_path / "loop", loop_topics()))[0], measured=True)
    everything = write_bag(tmp_path / "all", in_order(odometry() + clouds() + loop_topics()))
    check_log(replay(everything)[0])
    check_log(replay(everything, "--landmarks-topic", "/ov_msckf/loop_feats")[0], measured=True)


def test_another_estimators_cloud(replay, tmp_path):
    layout = np.dtype([("id", ">u4"), ("z", ">f8"), ("y", ">f8"), ("x", ">f8")])
    points = np.zeros((2, 22), layout)  # two rows of 21, each with padding after it
    for axis, name in enumerate("xyz"):
        points[name][:, :20] = FLIGHT.landmarks[:, axis].reshape(2, 20)
    points["x"][:, 20], points["id"] = math.nan, np.arange(44).reshape(2, 22)
    fields = [
        {"name": name, "offset": offset, "datatype": 6 if name == "id" else 8, "count": 1}
        for name, (_, offset) in layout.fields.items()
    ]
    shape = {"height": 2, "width": 21, "point_step": 28, "row_step": 28 * 22, "is_bigendian": True}

    def make(t):
        cloud = {"header": header(t, "map"), "fields": fields, "data": points.tobytes()}
        return "sensor_msgs/msg/PointCloud2", cloud | shape

    bag = write_bag(tmp_path / "b", in_order(odometry("/vio/odom") + clouds(make, "/vio/points")))
    rows, messages = replay(bag)
    check_log(rows)
    assert "40 landmarks skipped: not finite" in messages
    assert "in the frame 'map' but the odometry is in 'global'" in messages


def test_clouds_stamped_by_another_clock(replay, tmp_path):
    by_the_wall = clouds(lambda t: FLIGHT.points_slam(t + 1e6))
    rows, messages = replay(write_bag(tmp_path / "b", in_order(odometry() + by_the_wall)))
    assert float(rows[-1]["metric"]) == pytest.approx(expected_metric(19, False), abs=0.01)
    assert "20 clouds are stamped by another clock" in messages


def test_the_recorded_nominal_command_is_used_while_it_is_fresh(replay, tmp_path):
    nominal = [(FLIGHT.t, "/cmd_vel_nom", twist_stamped(FLIGHT.t, "base_link", [1, 0, 0]))]
    rows, messages = replay(write_bag(tmp_path / "b", in_order(nominal + odometry() + clouds())))
    columns = [name for name in rows[0] if name.startswith("v_nom")]
    fresh, stale = ([float(rows[i][name]) for name in columns] for i in (5, 15))
    assert_allclose(fresh, FLIGHT.in_world(TIMES[5])[1][:, 0], atol=1e-4)
    assert_allclose(stale, FLIGHT.world_map @ FLIGHT.v, atol=1e-4)
    assert "10 frames take the recorded velocity" in messages


def test_a_recording_that_was_cut_off(replay, plain, tmp_path):
    bare = rechunk(plain.read_bytes(), bytes)
    (tmp_path / "b.mcap").write_bytes(bare[: len(bare) * 2 // 3])
    rows, messages = replay(tmp_path / "b.mcap")
    assert 10 < len(rows) < len(TIMES) and messages.count("cut off") == 1


def test_damage_is_named(refusal, plain, tmp_path):
    whole = rechunk(plain.read_bytes(), chunk(b"", bytes))
    for content, cause in [
        (whole[:50000] + b"\xa5" * 8 + whole[50008:], "the chunk is damaged"),
        (rechunk(plain.read_bytes(), chunk(b"lz4", lambda r: r)), "compressed data is damaged"),
        (rechunk(plain.read_bytes(), chunk(b"brotli", bytes)), "compressed with 'brotli'"),
        (whole[:8] + b"\x06" + struct.pack("<Q", 1 << 40), "the limit is 268435456"),
        (b"", "not an MCAP file"),
    ]:
        (tmp_path / "b.mcap").write_bytes(content)
        assert cause in refusal(tmp_path / "b.mcap")


def test_bad_messages_are_named(refusal, tmp_path):
    kind, good = FLIGHT.points_slam(TIMES[0])
    for i, (message, cause) in enumerate(
        [
            ((kind, b"\0\1\0\0short"), "shorter than its type requires"),
            ((kind, good | {"width": 41}), "data is shorter than its width"),
            ((kind, good | {"fields": good["fields"][:2]}), "has no field z"),
            (point_cloud2(TIMES[0], np.zeros((20001, 3))), "the limit is 20000"),
        ]
    ):
        bag = write_bag(tmp_path / str(i), [*odometry()[:3], (TIMES[0], LANDMARKS, message)])
        text = refusal(bag)
        assert f"message 1 of {LANDMARKS}" in text and cause in text


def test_topics_that_are_missing_or_ambiguous(refusal, replay, tmp_path):
    assert "no messages of landmarks" in refusal(write_bag(tmp_path / "none_at_all", odometry()))
    bag = write_bag(tmp_path / "two", in_order(odometry("/a") + odometry("/b") + clouds()))
    assert "choose with --odometry-topic: /a, /b" in refusal(bag)
    assert "takes one of: /a, /b" in refusal(bag, "--odometry-topic", "/c")
    check_log(replay(bag, "--odometry-topic", "b")[0])
    apart = write_bag(tmp_path / "apart", odometry()[50:] + clouds()[:5])
    assert "no cloud of /ov_msckf/points_slam has odometry" in refusal(apart)


def test_a_ros1_bag_that_was_cut_off_or_damaged(replay, refusal, tmp_path):
    bag = write_bag(tmp_path / "b", in_order(odometry() + clouds()), "BZ2", storage="ROS1")
    whole = bag.read_bytes()
    bag.write_bytes(whole[: len(whole) * 2 // 3])
    rows, messages = replay(bag)
    assert 5 < len(rows) < len(TIMES) and messages.count("cut off") == 1
    bag.write_bytes(whole[:5000] + b"\xa5" * 8 + whole[5008:])
    assert "compressed data is damaged" in refusal(bag)
    bag.write_bytes(b"#ROSBAG V1.2\n")
    assert "only version 2.0" in refusal(bag)


def test_a_sqlite_bag_whose_recorder_was_killed(replay, refusal, tmp_path):
    bag = write_bag(tmp_path / "b", in_order(odometry() + clouds()), storage="SQLITE3")
    before = sorted(bag.iterdir())
    check_log(replay(bag)[0])
    assert sorted(bag.iterdir()) == before
    database = sqlite3.connect(bag / "b.db3", isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("DELETE FROM messages WHERE id > 60")
    killed = shutil.copytree(bag, tmp_path / "odd ?#% name")
    database.close()
    assert len(replay(killed)[0]) == 10
    (bag / "b.db3").write_bytes((bag / "b.db3").read_bytes()[:30000])
    assert "damaged or cut off" in refusal(bag)


def write_tum(path, rows):
    np.savetxt(path, rows, fmt="%.9f")
    return path


def test_eval_reads_a_topic(tango, tmp_path):
    times = [t for t, *_ in odometry()]
    poses = [FLIGHT.in_world(t) for t in times]
    rows = [[t, *p, *quaternion(r)] for t, (p, r) in zip(times, poses, strict=True)]
    truth = write_tum(tmp_path / "truth.txt", rows)
    openvins = write_bag(tmp_path / "ov", in_order(odometry() + odometry()[:2] + loop_topics()))
    done = tango("eval", truth, openvins, "--align", "none", "--json")
    result = json.loads(done.stdout)
    assert result["pairs"] == 100 and result["ate_rmse_m"] < 1e-8
    assert "2 with a repeated or late stamp" in done.stderr

    autopilot = [(t, "/pose", FLIGHT.autopilot_pose(t)) for t in times]
    both = write_bag(tmp_path / "both", in_order(odometry() + autopilot))
    result = tango.json("eval", both, both, "--reference-topic", "/pose", "--align", "none")
    gaps = [p - FLIGHT.in_map(t)[0] for t, (p, _) in zip(times, poses, strict=True)]
    assert result["ate_rmse_m"] == pytest.approx(np.sqrt(np.square(gaps).sum(1).mean()))


def transform(t, parent, child, p, q=(0, 0, 0, 1)):
    motion = {
        "translation": dict(zip("xyz", p, strict=True)),
        "rotation": dict(zip("xyzw", q, strict=True)),
    }
    return {"header": header(t, parent), "child_frame_id": child, "transform": motion}


@pytest.mark.parametrize("storage", KINDS)
def test_eval_follows_a_chain_of_frames(tango, tmp_path, storage):
    def message(t, topic, *transforms):
        return t, topic, ("tf2_msgs/msg/TFMessage", {"transforms": transforms})

    records = [message(FLIGHT.t, "/tf_static", transform(0, "base", "marker", (0.5, 0, 0)))]
    base, marker = [], []
    for t in TIMES:
        p, r = FLIGHT.in_world(t)
        moving = transform(t, "odom", "base", p, quaternion(r))
        records.append(message(t, "/tf", transform(t, "map", "odom", (0, 0, 7)), moving))
        base.append([t, *p, *quaternion(r)])
        marker.append([t, *(p + 0.5 * r[:, 0] + (0, 0, 7)), *quaternion(r)])
    bag = write_bag(tmp_path / "b", records, storage=storage)
    for rows, topic in ((base, "/tf"), (base, "/tf:base"), (marker, "/tf:map.marker")):
        truth = write_tum(tmp_path / "truth.txt", rows)
        result = tango.json("eval", truth, bag, "--estimate-topic", topic, "--align", "none")
        assert result["pairs"] == len(TIMES) and result["ate_max_m"] < 1e-8
    messages = tango("eval", bag, bag, "--estimate-topic", "/tf:map.wheel", status=1).stderr
    assert "not joined" in messages and "map.odom, odom.base, base.marker" in messages


def test_eval_takes_points_as_positions(tango, tmp_path):
    def point(t):
        at = dict(zip("xyz", FLIGHT.in_world(t)[0], strict=True))
        return (
            t,
            "/leica",
            ("geometry_msgs/msg/PointStamped", {"header": header(t, ""), "point": at}),
        )

    bag = write_bag(tmp_path / "b", in_order(odometry() + [point(t) for t, *_ in odometry()]))
    result = tango.json("eval", bag, bag, "--reference-topic", "/leica", "--align", "none")
    assert result["pairs"] == 100 and result["ate_max_m"] < 1e-8 and result["rpe_rmse_m"] is None


def pose_rows(message):
    for m in getattr(message, "transforms", [message]):
        pose = m.transform if hasattr(m, "transform") else getattr(m.pose, "pose", m.pose)
        p, q = (getattr(pose, name) for name in list(vars(pose))[:2])
        yield [m.header.stamp.sec + m.header.stamp.nanosec / 1e9, p.x, p.y, p.z, q.x, q.y, q.z, q.w]


@pytest.mark.parametrize(
    ("name", "topic"),
    [
        ("nav2_turtlebot.mcap", "/odom"),
        ("test1.bag", "/husky_velocity_controller/odom"),
        ("ROS_example.bag", "ORB-SLAM"),
        ("rosbag2_test", "/pose"),
        ("tf_example", "/tf"),
    ],
)
def test_eval_reads_real_recorders_files_as_rosbags_does(tango, shared, tmp_path, name, topic):
    bag = shared / "data/files/bags" / name
    with AnyReader([bag], default_typestore=TYPES) as reader:
        messages = reader.messages(reader.topics[topic].connections)
        rows = np.array(
            [r for c, _, m in messages for r in pose_rows(reader.deserialize(m, c.msgtype))]
        )
    rows[:, 4:] /= np.linalg.norm(rows[:, 4:], axis=1, keepdims=True)
    flags = ["--estimate-topic", topic] if name == "ROS_example.bag" else []
    result = tango.json(
        "eval", write_tum(tmp_path / "poses.txt", rows), bag, "--align", "none", *flags
    )
    assert result["pairs"] == len(set(rows[:, 0])) > 500
    assert result["ate_rmse_m"] < 1e-8 and result["rpe_rmse_m"] < 1e-6


def test_a_cloud_that_was_published_late_has_the_time_of_its_image_pose(replay, tmp_path):
    poses = [(t + 0.03, "/ov_msckf/poseimu", FLIGHT.poseimu(t)) for t in TIMES]
    late = [(t + 0.031, LANDMARKS, FLIGHT.points_slam(t + 0.031)) for t in TIMES]
    check_log(replay(write_bag(tmp_path / "b", in_order(odometry() + poses + late)))[0])
