"""What `tango eval` says of files that differ in span, clock, body axes or unit."""

import json
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

T = np.arange(0, 30, 0.05)
CAMERA = Rotation.from_euler("xz", [-90, -90], degrees=True)


def wander(t, seed=0, noise=0.0, body=None):
    """A path that does not repeat, as TUM rows. A seed above 0 puts it in another frame."""
    rng = np.random.default_rng(seed)
    p = np.c_[5 * np.sin(0.37 * t) + t / 3, 4 * np.cos(0.61 * t + t * t / 99), np.sin(t / 4)]
    r = Rotation.from_rotvec(np.c_[0.2 * np.sin(t), 0.1 * np.cos(1.7 * t), np.sin(t / 3)])
    p += np.cumsum(rng.normal(0, noise, p.shape), axis=0)
    r = r * Rotation.from_rotvec(rng.normal(0, noise / 5, p.shape)) * (body or Rotation.identity())
    if seed:
        turn = Rotation.from_rotvec(rng.uniform(-2, 2, 3))
        p, r = turn.apply(p) + rng.normal(0, 50, 3), turn * r
    return np.c_[t, p, r.as_quat()]


@pytest.fixture
def compare(tango, tmp_path):
    def run(reference, estimate, *flags, status=0):
        paths = tmp_path / "reference.txt", tmp_path / "estimate.txt"
        for path, rows in zip(paths, (reference, estimate), strict=True):
            np.savetxt(path, rows, header="t x y z qx qy qz qw")
        done = tango("eval", *paths, "--json", *flags, status=status)
        return json.loads(done.stdout or "{}"), done.stderr

    return run


@pytest.mark.parametrize(
    ("folder", "name", "message"),
    [
        ("eval-body-frame", "camera", "different body axes, 120 degrees apart"),
        ("eval-body-frame", "no-attitude", "the estimate's attitude is constant"),
        ("eval-body-frame", "clean", None),
        ("eval-coverage", "stops-early", "covers only 20 % of the reference's time"),
        ("eval-coverage", "clean", None),
    ],
)
def test_the_cases(tango, root, folder, name, message):
    cases = root / "tests/formats/cases" / folder
    done = tango("eval", cases / "reference.txt", cases / f"{name}.txt", "--json")
    assert json.loads(done.stdout)["ate_rmse_m"] < 1e-4
    assert message in done.stderr and done.stderr.count("\n") == 1 if message else not done.stderr


@pytest.mark.parametrize("seed", range(1, 9))
def test_an_estimate_that_only_drifts_raises_no_warning(compare, seed):
    t = T[: 600 if seed % 2 else 100]
    figures, messages = compare(wander(t), wander(t[:: 1 + seed % 3], seed, noise=0.003 * seed**2))
    assert not messages and figures["coverage_percent"] > 97


@pytest.mark.parametrize(
    ("kept", "percent", "gap"),
    [
        (T >= 12, 60, "0.0 to 12.0"),
        (abs(T - 15) > 3.02, 80, "11.9 to 18.1"),
        (np.arange(600) % 299 == 0, 0, "0.0 to 15.0"),
    ],
    ids=["starts late", "a hole", "three poses"],
)
def test_coverage(compare, kept, percent, gap):
    figures, messages = compare(wander(T), wander(T[kept]))
    assert figures["coverage_percent"] == pytest.approx(percent, abs=0.6)
    said = re.search(r"gap is from (\S+) to (\S+) s", messages).groups()
    assert [*map(float, said)] == pytest.approx([*map(float, gap.split(" to "))], abs=0.11)


def test_keyframes_and_the_references_own_gaps_are_no_loss(compare):
    for reference, estimate in ((T, T[19::20]), (T[abs(T - 15) > 5], T)):
        figures, messages = compare(wander(reference), wander(estimate))
        assert figures["coverage_percent"] > 96 and not messages


@pytest.mark.parametrize(("late_s", "noise"), [(0.05, 0), (-0.15, 0.005), (0.6, 0.02), (18, 0.005)])
def test_another_clock(compare, late_s, noise):
    t = np.arange(0, 80, 0.05)
    estimate = wander(t, 1, noise)
    estimate[:, 0] += late_s
    offset_s = float(
        re.search(r"clocks .* --time-offset (\S+)", compare(wander(t), estimate)[1])[1]
    )
    assert offset_s == pytest.approx(-late_s, abs=0.008)
    assert not compare(wander(t), estimate, "--time-offset", offset_s)[1]


@pytest.mark.parametrize(
    ("body", "degrees"),
    [
        (CAMERA, 120),
        (Rotation.from_quat([1, 0, 0, 0]), 180),
        (Rotation.from_euler("y", 20, degrees=True), 20),
    ],
)
@pytest.mark.parametrize("align", ["se3", "none"])
def test_other_body_axes(compare, body, degrees, align):
    messages = compare(wander(T), wander(T, 2, 0.003, body), "--align", align)[1]
    assert int(re.search(r"body axes, (\d+) degrees", messages)[1]) == pytest.approx(degrees, abs=2)


def test_a_straight_path(compare):
    line = np.c_[T, T, 0 * T, 0 * T, np.tile([0, 0, 0, 1], (len(T), 1))]
    turn = Rotation.from_rotvec([1, 0.5, 0.2])

    def turned(body):
        return np.c_[T, turn.apply(line[:, 1:4]), np.tile((turn * body).as_quat(), (len(T), 1))]

    assert not compare(line, turned(Rotation.identity()))[1]
    assert "body axes, at least 90 degrees" in compare(line, turned(CAMERA))[1]


def test_attitudes_that_turn_the_world_into_the_body(compare):
    assert "turn the world into" in compare(wander(T), wander(T) * [1, 1, 1, 1, -1, -1, -1, 1])[1]


def test_other_units(compare):
    millimetres = wander(T) * [1, 1e3, 1e3, 1e3, 1, 1, 1, 1]
    assert "1000 times the size" in compare(wander(T), millimetres)[1]
    assert not compare(wander(T), millimetres, "--align", "sim3")[1]
    degrees = wander(T) * [1, 1e-5, 1e-5, 1, 1, 1, 1, 1] + [0, 52, 5, 0, 0, 0, 0, 0]
    assert "reference's x and y look like latitude" in compare(degrees, wander(T))[1]


@pytest.mark.parametrize("count", [1, 2])
def test_too_few_pairs_to_align(compare, count):
    estimate = wander(T[:count], 1)
    assert "too few" in compare(wander(T), estimate, status=1)[1]
    figures, messages = compare(wander(T), estimate, "--align", "none")
    assert figures["ate_rmse_m"] > 10 and "too few" in messages
