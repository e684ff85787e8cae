"""Constraints through `tango step`, checked against OSQP."""

import json

import numpy as np
import pytest
from synthetic import window_line

paper_qp = pytest.importorskip("paper_qp", reason="needs osqp, from deps/test/qp.pip")

MODES = ["nominal", "hard", "soft", "guard"]
GAMMA, MIN_METRIC = 3, -2.5


def step(tango, windows, *flags, status=0):
    text = "".join(json.dumps(window) + "\n" for window in windows)
    lines = tango("step", *flags, stdin=text, status=status).stdout.splitlines()
    return [json.loads(line) for line in lines]


def window(v_nom, *constraints, speed=3):
    made = json.loads(window_line(speed))
    return made | {"v_nom": v_nom, "constraints": [{"a": a, "b": b} for a, b in constraints]}


def random_window(random):
    """Its constraints have a point in common, and some pass through it or repeat each other."""
    common = random.normal(0, 1.5, 3)
    normals = random.normal(0, 1, (random.integers(1, 17), 3)) * random.choice([0.01, 1, 100])
    normals[-1] = normals[0] * random.choice([1, 1, 3])
    margins = random.exponential(1, len(normals)) * (random.random(len(normals)) > 0.1)
    bounds = normals @ common - margins * np.linalg.norm(normals, axis=1)
    v_nom = random.normal(0, random.choice([0.03, 2, 2]), 3).tolist()
    made = window(
        v_nom, *zip(normals.tolist(), bounds, strict=True), speed=random.uniform(0.3, 1.5)
    )
    q = random.normal(0, 1, 4)
    for pose in made["poses"]:
        pose["q"] = (q / np.linalg.norm(q)).tolist()
        del pose["v"]
    return made


def shortfall(line, v):
    return max((c["b"] - np.dot(c["a"], v)) / np.linalg.norm(c["a"]) for c in line["constraints"])


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_the_command_is_the_optimum_that_osqp_finds(tango, mode):
    random = np.random.default_rng(1)
    lines = [random_window(random) for _ in range(300)]
    seen = {"inactive": 0, "corrected": 0, "relaxed": 0, "limited": 0}
    for line, out in zip(
        lines, step(tango, lines, "--mode", mode, "--max-speed", 1000), strict=True
    ):
        seen[out["status"]] += 1
        assert shortfall(line, out["v"]) < 1e-8
        c = -out["f"] - GAMMA * (out["metric"] - MIN_METRIC)
        problem = paper_qp.matrices(line["v_nom"], out["g"], c, line["constraints"], mode == "soft")
        exact = {"eps_abs": 1e-10, "eps_rel": 1e-10, "eps_prim_inf": 1e-9, "max_iter": 200000}
        found = paper_qp.osqp_solver(problem, **exact).solve(raise_error=False)
        if found.info.status == "primal infeasible":
            # The constraints rule the barrier out, and outrank it.
            assert mode == "hard" and out["status"] == "limited"
            assert (
                out["slack"] == pytest.approx(c - np.dot(out["g"], out["v"])) and out["slack"] > 0
            )
        else:
            assert found.info.status == "solved"
            assert [*out["v"], out["slack"]] == pytest.approx([*found.x, 0][:4], abs=1e-6)
    assert seen["corrected"] > 30 and seen["limited" if mode == "hard" else "relaxed"] > 30


@pytest.mark.parametrize("mode", MODES)
def test_constraints_hold_inside_the_speed_limit_unless_the_status_says_otherwise(tango, mode):
    random = np.random.default_rng(2)
    lines = [random_window(random) for _ in range(200)]
    results = step(tango, lines, "--mode", mode, "--max-speed", 2)
    for line, out in zip(lines, results, strict=True):
        assert np.linalg.norm(out["v"]) <= 2 + 1e-9
        assert (shortfall(line, out["v"]) > 1e-8) == (out["status"] == "infeasible")
        for c in line["constraints"]:
            assert np.dot(c["a"], out["v"]) >= min(c["b"], 0) - 1e-6
    assert 10 < sum(out["status"] == "infeasible" for out in results) < 150


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ([([0, 1, 0], 1), ([0, -1, 0], 1)], [3, 0, 0]),
        ([([0, 1, 0], 1), ([1e-4, -1, 0], 1)], [3, 0, 0]),  # they meet at 20 km/s
        ([([0, 1, 0], 2), ([0, -1, 0], -1)], [3, 1, 0]),
        ([([0, 0, 0], 1)], [3, 0, 0]),
        ([([1, 0, 0], 50)], [4, 0, 0]),
    ],
)
def test_a_conflict_gives_a_calm_command_and_says_so(tango, mode, constraints, expected):
    [out] = step(tango, [window([3, 0, 0], *constraints)], "--mode", mode, "--max-speed", 4)
    assert out["status"] == "infeasible"
    assert out["v"] == pytest.approx(expected, abs=1e-3)


def test_guard_puts_the_floor_above_a_constraint_and_that_above_its_other_limits(tango):
    [out] = step(tango, [window([3, 0, 0], ([0, 0, -1], 1))], "--floor", 10)
    assert (out["status"], out["v"]) == ("infeasible", pytest.approx([3, 0, 0]))
    [out] = step(tango, [window([3, 0, 0], ([-1, 0, 0], 2))], "--max-correction", 0.5)
    assert (out["status"], out["v"]) == ("limited", pytest.approx([-2, 0, 0]))


@pytest.mark.parametrize("mode", MODES)
def test_a_constraint_that_does_not_bind_changes_nothing(tango, mode):
    [free] = step(tango, [window([1, 0, 0], speed=0.5)], "--mode", mode)
    [bound] = step(tango, [window([1, 0, 0], ([1, 2, 3], -100), speed=0.5)], "--mode", mode)
    assert bound == free


def test_a_bad_list_is_named(tango):
    good = ([1, 0, 0], 0)
    lines = [window([1, 0, 0], *each) for each in ([good] * 17, [good, ([1, 0], 0)], [good])]
    too_many, short, fine = step(tango, lines, status=1)
    assert "17 items, more than the limit of 16" in too_many["error"]
    assert "constraints[1]: a" in short["error"]
    assert "v" in fine
