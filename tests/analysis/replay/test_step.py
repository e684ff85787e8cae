"""`tango step`, as an estimator at the other end of the pipe sees it."""

import json
import subprocess

import numpy as np
import pytest
from synthetic import window_line


def step(tango, windows, *flags, status=0):
    text = "".join(w if isinstance(w, str) else json.dumps(w) + "\n" for w in windows)
    return [
        json.loads(x) for x in tango("step", *flags, stdin=text, status=status).stdout.splitlines()
    ]


def window(speed=1, **options):
    return json.loads(window_line(speed, **options))


def with_bearings(w):
    for feature in w["features"]:
        feature["bearings"] = [np.subtract(feature["p"], p["p"]).tolist() for p in w["poses"]]
    return w


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_golden(tango, shared, mode):
    results = step(tango, [(shared / "golden/windows.jsonl").read_text()], "--mode", mode)
    golden = (shared / f"golden/{mode}.jsonl").read_text().splitlines()
    for ours, expected in zip(results, map(json.loads, golden), strict=True):
        for key, value in expected.items():
            assert ours[key] == pytest.approx(value, abs=1e-6, rel=0), key


def test_every_pose_and_feature_of_a_large_window_counts(tango):
    w = with_bearings(window(poses=64, features=1000))
    b = np.array([feature["bearings"] for feature in w["features"]], dtype=float)
    b /= np.linalg.norm(b, axis=2, keepdims=True)
    expected = np.log(np.linalg.det(64 * np.eye(3) - b.transpose(0, 2, 1) @ b)).mean()
    (result,) = step(tango, [w], "--mode", "hard")
    assert result["features"] == 1000
    assert result["metric"] == pytest.approx(expected, abs=1e-9)


def test_bearings_may_be_given_for_only_some_features(tango):
    mixed = with_bearings(window())
    del mixed["features"][0]["bearings"]
    plain, result = step(tango, [window(), mixed], "--mode", "soft")
    assert result["v"] == pytest.approx(plain["v"]) and result["features"] == 6


@pytest.mark.parametrize("doubt", [{"quality": 1e-6}, {"sigma": 1e4}])
def test_a_doubtful_feature_hardly_counts(tango, doubt):
    far = {"p": [0, 0, -1000]}
    windows = [window(), window(), window()]
    windows[1]["features"].append(far)
    windows[2]["features"].append(far | doubt)
    without, trusted, doubted = (r["metric"] for r in step(tango, windows, "--metric", "robust"))
    assert trusted < without - 1
    assert doubted == pytest.approx(without, abs=1e-3)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('{"poses": [\n', "ends too early"),
        ("[1]\n", "expected an object"),
        ("[" * 100000 + "\n", "nested deeper than the limit of 64"),
        ("[" + "0," * 4000000 + "0]\n", "limit of 4000000 values"),
        ("a\0b\n", "zero byte"),
        ({"v_nom": [1, 2]}, "v_nom must be a list of 3"),
        ({"v_nom": [float("nan"), 0, 0]}, "not valid JSON"),
        ({"poses": None}, "poses is missing"),
        ({"poses": [{"t": 0, "p": [0, 0, 0], "q": [0, 0, 0, 0]}]}, "poses[0]: q is no rotation"),
        ({"poses": [{}] * 257}, "limit of 256"),
        ({"features": [{}] * 20001}, "limit of 20000"),
        ({"features": [{"p": [0, 0, 0], "bearings": [None]}]}, "each of the 11 poses"),
        ({"features": [{"p": [0, 0, 0], "quality": 2}]}, "quality must be from 0 to 1"),
        ({"path": {"p": [0, 0, 0]}}, "path: tangent is missing"),
    ],
    ids=range(14),
)
def test_a_bad_line_is_answered_and_the_stream_goes_on(tango, bad, cause):
    bad = bad if isinstance(bad, str) else window() | bad
    first, error, last = step(tango, [window(), bad, window()], "--mode", "hard", status=1)
    assert error["error"].startswith("stdin:2: ") and cause in error["error"]
    assert first == last


def test_undefined_values_are_null(tango):
    windows = [window() | {"features": []}, window() | {"poses": []}, window() | {"t": 9}]
    empty, no_poses, old = step(tango, windows, "--mode", "hard")
    assert (empty["metric"], empty["f"], empty["g"]) == (None, None, None)
    assert empty["status"] == "too_few_features"
    assert no_poses["status"] == old["status"] == "stale_data"
    assert empty["v"] == no_poses["v"] == old["v"] == [1, 0, 0]


def test_each_line_is_answered_before_the_next_is_sent(tango):
    pipe = subprocess.PIPE
    with subprocess.Popen([tango.path, "step"], stdin=pipe, stdout=pipe, text=True) as process:
        for speed in (3, 2):
            process.stdin.write(window_line(speed))
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["features"] == 6
    assert process.returncode == 0


def test_guard_remembers_its_last_command(tango):
    first = window(3)
    second = window(3, start_s=0.05) | {"v_nom": [6, 0, 0]}
    _, after_first = step(tango, [first, second], "--max-accel", 2)
    (alone,) = step(tango, [second], "--max-accel", 2)
    assert after_first["v"][0] == pytest.approx(3 + 2 * 0.05)
    assert alone["v"][0] > after_first["v"][0] + 0.5


def test_guard_keeps_to_the_corridor_of_a_given_path(tango):
    sideways = window(3) | {"v_nom": [3, 1, 0]}
    path = {"p": [1.5, -5, 10], "tangent": [2, 0, 0], "to_stop": 99, "ahead": [[9, -5, 10]]}
    free, bound = step(tango, [sideways, sideways | {"path": path}], "--corridor", 5)
    assert free["v"][1] == pytest.approx(1) and bound["v"][1] < 0.5
