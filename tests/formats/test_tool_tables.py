"""Siblings of the tables in cases/: other orders, prefixes, units and places of a cut."""

import json
from pathlib import Path

import numpy as np
import pytest

CASES = Path(__file__).parent / "cases"
REFERENCE = CASES / "known-headers/reference.txt"
ROWS = [line.split() for line in REFERENCE.read_text().splitlines()]
LONG_TOPIC = "/fleet/uav_12/perception/visual_inertial_odometry/front_left/filtered_output/odom"


def table(header, row):
    """`row` is a format with t, sec, nsec, ns, late, x, y, z, qx, qy, qz and qw."""
    lines = [header] if header else []
    for t, *values in ROWS:
        sec, nsec = t.split(".")[0], t.split(".")[1].ljust(9, "0")
        times = {"t": t, "sec": sec, "nsec": int(nsec), "ns": sec + nsec, "late": float(t) + 0.04}
        pose = dict(zip(["x", "y", "z", "qx", "qy", "qz", "qw"], values, strict=True))
        lines.append(row.format(**times, **pose))
    return "\n".join(lines) + "\n"


def fields(prefix, separator):
    parts = [("position", a) for a in "xyz"] + [("orientation", a) for a in "xyzw"]
    return ",".join(separator.join((prefix, *part)) for part in parts)


POSE = "{x},{y},{z},{qx},{qy},{qz},{qw}"


@pytest.fixture
def evaluate(tango, tmp_path):
    def run(content, status=0, reference=REFERENCE):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        done = tango("eval", reference, path, "--align", "none", "--json", status=status)
        return json.loads(done.stdout) if status == 0 else None, done.stderr

    return run


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,stamp,x,y,z,qx,qy,qz,qw", "{late},{t}," + POSE),
        (f"__time,{LONG_TOPIC}/header/stamp," + fields(LONG_TOPIC, "/"), "{late},{t}," + POSE),
        (
            "__time,/imu/header/stamp,/p/header/stamp," + fields("/p/pose", "/"),
            "0,{late},{t}," + POSE,
        ),
        (
            "/p/header/stamp/nanosec,/p/header/stamp/sec," + fields("/p", "/"),
            "{nsec},{sec}," + POSE,
        ),
        (
            "Time,header.stamp.secs,header.stamp.nsecs," + fields("pose.pose", "."),
            "{late},{sec},{nsec}," + POSE,
        ),
        (None, "{sec},{nsec},map," + POSE),
        (None, "{sec},{nsec},map,base_link," + POSE),
        (None, "{sec},{nsec},map,base_link," + POSE + ",0.0" * 78),
        (None, "{ns}," + POSE + ","),
        ("Flight 3 of 12", "{t} " + POSE.replace(",", " ")),
        ("10,20,30,40\nt,x,y,z,qx,qy,qz,qw", "{t}," + POSE),
        ("# the columns are t and x y z in metres and then the attitude", "{t}," + POSE),
    ],
)
def test_exact_and_silent(evaluate, header, row):
    result, messages = evaluate(table(header, row))
    assert result["pairs"] == 40 and not messages
    assert result["ate_rmse_m"] < 1e-6 and result["rpe_rmse_m"] < 1e-6


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("{t} {x} {y} {z} {qw} {qx} {qy} {qz}", "t x y z qw qx qy qz"),
        ("{t} {x} {y} {z} {qx} {qy} {qz} {qw} 1 0 0", "t x y z qx qy qz qw"),
    ],
)
def test_the_other_order_of_the_quaternion_is_named(evaluate, row, advice):
    assert f'--estimate-columns "{advice}"' in evaluate(table(None, row))[1]


def test_unknown_names_are_not_passed_over_in_silence(evaluate):
    messages = evaluate(table("zeit a b c d e f g", "{t} " + POSE.replace(",", " ")))[1]
    assert ":1: this line names no known columns" in messages
    assert "no column qw" in evaluate(table("t,x,y,z,qx,qy,qz,w", "{t}," + POSE), 1)[1]
    assert "limit of 1000 lines" in evaluate("title\n" * 1001 + REFERENCE.read_text(), 1)[1]


def test_latitude_and_longitude(evaluate, tmp_path):
    t, x, y, z = np.array(ROWS, float).T[:4]
    local = tmp_path / "local.txt"
    np.savetxt(local, np.c_[t, x, y, z - z[0]], fmt="%.6f")
    # Metres in a degree of latitude and of longitude, at 45 degrees north on WGS 84.
    places = np.c_[t, 45 + y / 111131.78, 7 + x / 78846.84, z]
    rows = "".join(" ".join(f"{v:.10f}" for v in row) + "\n" for row in places)
    result, _ = evaluate("time latitude longitude altitude\n" + rows, reference=local)
    assert result["pairs"] == 40 and result["ate_rmse_m"] < 1e-3
    assert "look like latitude and longitude" in evaluate(rows, reference=local)[1]


@pytest.mark.parametrize("separator", [" ", ","])
def test_a_cut_anywhere_in_the_last_row_never_gives_a_wrong_pose(evaluate, separator):
    lines = REFERENCE.read_text().replace(" ", separator).splitlines(keepends=True)
    for kept in range(1, len(lines[-1]) - 1, 3):
        result, messages = evaluate("".join(lines[:-1]) + lines[-1][:kept])
        assert result["pairs"] == 39 and result["rpe_rmse_m"] < 1e-9, kept
        assert ":40: the file is cut short" in messages, kept
    result, messages = evaluate("".join(lines).rstrip())
    assert result["pairs"] == 40 and not messages


def test_zeros_are_a_cut_only_at_the_end(evaluate):
    whole = REFERENCE.read_bytes()
    result, messages = evaluate(whole + bytes(3 << 20))
    assert result["pairs"] == 40 and "cut short" in messages
    assert "holds a zero byte" in evaluate(whole[:500] + bytes(9) + whole[500:], 1)[1]
    assert (
        "has 3 columns" in evaluate(whole[:500].rsplit(b"\n", 1)[0] + b"\n2e9 1 2\n" + whole, 1)[1]
    )


@pytest.mark.parametrize("name", ["imu.csv", "tracks.csv"])
def test_a_recordings_tables_may_be_cut_too(tango, tmp_path, name):
    for file in (CASES / "known-headers/sensor-combined").iterdir():
        content = file.read_bytes()
        if file.name == "tracks.csv" == name:
            content = content[:-9]
        elif file.name == name:
            content = b"".join(content.splitlines(keepends=True)[:-20])[:-30]
        (tmp_path / file.name).write_bytes(content)
    messages = tango("vio", tmp_path, "--init", "truth", "--out", tmp_path / "out").stderr
    assert messages.count("the file is cut short") == 1
