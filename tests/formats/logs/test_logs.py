"""Autopilot logs, against pyulog and pymavlink."""

import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from pymavlink import mavutil
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import all as mavlink2
from pyulog import ULog
from pyulog.ulog2csv import convert_ulog2csv

CASES = Path(__file__).parent.parent / "cases/binary-logs"


def from_angles(roll, pitch, yaw):
    """Rows of w, x, y, z."""
    (cr, cp, cy), (sr, sp, sy) = (f(np.array([roll, pitch, yaw]) / 2) for f in (np.cos, np.sin))
    return np.c_[
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    ]


def interpolate(t, known_t, q):
    flips = np.cumprod(np.r_[1, np.sign((q[1:] * q[:-1]).sum(1))])
    q = np.array([np.interp(t, known_t, part) for part in (q * flips[:, None]).T]).T
    return q / np.linalg.norm(q, axis=1, keepdims=True)


@pytest.fixture
def check(tango, tmp_path):
    def run(log, t, ned, q, *flags, rpe_m=1e-3):
        w, x, y, z = q.T
        enu_flu = np.c_[x + y, x - y, w - z, w + z] / np.sqrt(2)
        rows = np.c_[t, ned[:, 1], ned[:, 0], -ned[:, 2], enu_flu]
        np.savetxt(tmp_path / "ref.txt", rows, fmt="%.9f", header="t x y z qx qy qz qw")
        flags += "--align", "none", "--max-time-diff", 1e-5, "--rpe-distance", 0.02, "--json"
        done = tango("eval", tmp_path / "ref.txt", log, *flags)
        result = json.loads(done.stdout)
        assert result["pairs"] == len(t) and result["ate_max_m"] < 1e-4
        assert result["rpe_rmse_m"] < rpe_m
        return done.stderr

    return run


def columns(data, *names):
    return np.array([data[name] for name in names], float).T


def sample_times(data):
    return data.get("timestamp_sample", data["timestamp"]) / 1e6


@pytest.mark.parametrize("name", ["ekf_failure", "gps_interference", "motor_failure"])
def test_real_ulogs(shared, check, name):
    log = shared / f"data/files/logs/{name}.ulg"
    topics = ["vehicle_local_position", "vehicle_attitude"]
    parsed = ULog(str(log), topics)
    position, attitude = (parsed.get_dataset(topic).data for topic in topics)
    t = sample_times(position)
    q = interpolate(t, sample_times(attitude), columns(attitude, *(f"q[{i}]" for i in range(4))))
    assert not check(log, t, columns(position, "x", "y", "z"), q)


def test_a_ulogs_other_topics_and_their_tables(tango, shared, tmp_path):
    log = shared / "data/files/logs/gps_interference.ulg"
    topics = "estimator_odometry", "vehicle_local_position"
    convert_ulog2csv(str(log), ",".join(topics), str(tmp_path), ",", None, None)
    for topic in topics:
        table = tmp_path / f"gps_interference_{topic}_0.csv"
        result = tango.json("eval", table, log, "--estimate-topic", topic, "--align", "none")
        assert result["pairs"] == len(table.read_text().splitlines()) - 1
        assert result["ate_max_m"] < 1e-5 and (result["rpe_rmse_m"] or 0) < 1e-5
    messages = tango("eval", log, log, "--estimate-topic", "odom", status=1).stderr
    assert "name one of" in messages and "estimator_odometry" in messages


def messages_of(log, *kinds):
    connection = mavutil.mavlink_connection(str(log))
    found = list(iter(lambda: connection.recv_match(type=list(kinds)), None))
    connection.close()
    return [[m for m in found if m.get_type() == kind] for kind in kinds]


def values(messages, *names):
    return np.array([[getattr(m, name) for name in names] for m in messages], float)


@pytest.mark.parametrize(
    ("name", "kind", "clock", "tick_s", "flags"),
    [
        ("log171.bin", "EKF1", "TimeMS", 1e-3, ()),
        ("test.BIN", "NKF1", "TimeUS", 1e-6, ()),
        ("test.BIN", "NKF6", "TimeUS", 1e-6, ("--estimate-topic", "NKF6")),
    ],
)
def test_real_dataflash_logs(shared, check, name, kind, clock, tick_s, flags):
    log = shared / "data/files/logs" / name
    (rows,) = messages_of(log, kind)
    q = from_angles(*np.radians(values(rows, "Roll", "Pitch", "Yaw")).T)
    t = values(rows, clock)[:, 0] * tick_s
    check(log, t, values(rows, "PN", "PE", "PD"), q, *flags, rpe_m=1e-6)


def test_a_real_telemetry_log(shared, check):
    log = shared / "data/files/mavlink/flight.tlog"
    positions, attitudes = messages_of(log, "LOCAL_POSITION_NED", "ATTITUDE")
    q = from_angles(*values(attitudes, "roll", "pitch", "yaw").T)
    q = interpolate(*(values(m, "time_boot_ms")[:, 0] for m in (positions, attitudes)), q)
    t = values(positions, "_timestamp")[:, 0]
    check(log, t, values(positions, "x", "y", "z"), q, rpe_m=0.01)


T = np.arange(30) / 10
NED = np.c_[3 * T, T**2, -5 - T]
ANGLES = np.c_[0.1 * np.sin(T), -0.2 * np.cos(T), T]
Q = from_angles(*ANGLES.T)


@pytest.mark.parametrize("dialect", [mavlink1, mavlink2])
def test_a_telemetry_log_with_noise_a_gimbal_another_vehicle_and_a_reboot(check, tmp_path, dialect):
    vehicle, gimbal, other = (dialect.MAVLink(None, *ids) for ids in ((7, 1), (7, 154), (8, 1)))
    content = b""
    for t, p, angles in zip(T, NED, ANGLES, strict=True):
        boot_ms = round(1000 * t) + (60000 if t < 1.5 else 0)
        for sender, message in [
            (gimbal, gimbal.attitude_encode(boot_ms, 1, 1, 1, 0, 0, 0)),
            (vehicle, vehicle.local_position_ned_encode(boot_ms, *p, 0, 0, 0)),
            (other, other.local_position_ned_encode(boot_ms, 9, 9, 9, 0, 0, 0)),
            (vehicle, vehicle.attitude_encode(boot_ms, *angles, 0, 0, 0)),
        ]:
            content += struct.pack(">Q", round((1.7e9 + t) * 1e6)) + message.pack(sender)
        content += b"\xfe\x1c\0\7\1\x20noise"
    (tmp_path / "log").write_bytes(content)
    assert not check(tmp_path / "log", 1.7e9 + T, NED, Q)


def ulog_message(kind, body):
    return struct.pack("<HB", len(body), ord(kind)) + body


def ulog_parts():
    """The definitions, with a nested type that is defined after its use, and then each pose."""
    fields = b"pair[2] extra;double[3] position;uint64_t timestamp;float[4] q;uint8_t[4] _padding0;"
    head = ulog_message("F", b"vehicle_odometry:" + fields)
    head += ulog_message("F", b"pair:uint16_t a;uint8_t[2] _padding0;")
    head += ulog_message("A", b"\0\5\0vehicle_odometry") + ulog_message("Z", b"unknown")
    rows = [
        ulog_message("D", struct.pack("<H8x3dQ4f", 5, *p, round(t * 1e6), *q))
        for t, p, q in zip(T, NED, Q, strict=True)
    ]
    return head, rows


def ulog_start(incompatible=0, appended=0):
    flags = struct.pack("<5Q", 0, incompatible, appended, 0, 0)
    return b"ULog\x01\x12\x35\x01" + bytes(8) + ulog_message("B", flags)


def test_ulogs_that_are_appended_to_damaged_or_cut(tango, check, tmp_path):
    log = tmp_path / "log"
    head, rows = ulog_parts()
    before, after = head + b"".join(rows[:20]), b"".join(rows[20:])
    log.write_bytes(ulog_start() + before + after)
    assert len(ULog(str(log)).get_dataset("vehicle_odometry").data["timestamp"]) == len(T)
    crashed = before + rows[20][:17]
    log.write_bytes(ulog_start(1, len(ulog_start() + crashed)) + crashed + after)
    assert not check(log, T, NED, Q)
    sync = ulog_message("S", bytes.fromhex("2f731320250cbb12"))
    log.write_bytes(ulog_start() + before + bytes(100) + sync + after)
    assert "1 damaged" in check(log, T, NED, Q)
    log.write_bytes(ulog_start() + crashed)
    assert "cut off" in check(log, T[:20], NED[:20], Q[:20])
    log.write_bytes(ulog_start(2) + before)
    assert "features of ULog" in tango("eval", log, log, status=1).stderr


def test_dataflash_cores_and_damage(check, tmp_path):
    names = b"TimeUS,C,Roll,Pitch,Yaw,PN,PE,PD"
    content = b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", 9, 36, b"XKF1", b"QBffffff", names)
    for t, p, angles in zip(T, NED, np.degrees(ANGLES), strict=True):
        for core in (1, 0):
            content += b"\xa3\x95\x09" + struct.pack(
                "<QB6f", round(t * 1e6), core, *angles, *p + core
            )
        content += b"\xa3noise" * int(t == 1)
    (tmp_path / "log").write_bytes(content + b"\xff" * 300)
    assert "1 damaged" in check(tmp_path / "log", T, NED, Q)
    check(tmp_path / "log", T, NED + 1, Q, "--estimate-topic", "XKF1:1")


def test_latitudes_in_a_log_agree_with_its_local_position(tango, shared):
    log = shared / "data/files/mavlink/flight.tlog"
    flags = "--estimate-topic", "GLOBAL_POSITION_INT", "--max-time-diff", 0.05
    result = tango.json("eval", log, log, *flags)
    assert result["pairs"] > 1000 and result["ate_rmse_m"] < 0.5


def test_sim_follows_a_log(tango, tmp_path):
    out = tmp_path / "out"
    tango("sim", "square", "--follow", CASES / "flight.ulg", "--out", out, "--no-report")
    flown, logged = np.loadtxt(out / "truth.txt"), np.loadtxt(CASES / "reference-boot.txt")
    speeds = [
        np.linalg.norm(np.diff(a[:, 1:4], axis=0), axis=1).sum() / np.ptp(a[:, 0])
        for a in (flown, logged)
    ]
    assert speeds[0] == pytest.approx(speeds[1], rel=0.1)


def test_the_mission_commands_have_mavlinks_numbers(root):
    source = (root / "src/formats/missions/station_commands.c").read_text()
    rows = re.findall(r'\{"(\w+)", (\d+),', source)
    known = mavlink2.enums["MAV_CMD"]
    assert len(rows) > 70
    for name, number in rows:
        assert known[int(number)].name == f"MAV_CMD_{name}"
