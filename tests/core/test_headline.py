"""The headline figures of docs/results.md, on one seed each.

The bounds on ATE are a few times the published medians, so that they pass any ordinary seed and
fail a lost estimate. Speed and distance vary little, and have tight ones.
"""

import json

import pytest

LEVEL = "version: 1\nmission: {waypoints: [[0, 0, 120], [300, 0, 120]], speed: 3, hold: 8}\n"
# As OpenVINS does. Otherwise the built-in estimator gives guard little to do.
NEEDS_PARALLAX = ("--set", "estimator.needs_parallax=true")
STOCK_GATES = "estimator.max_condition=10000,estimator.max_range_over_baseline=40"


@pytest.fixture
def fly(tango, tmp_path):
    def once(name, *flags):
        (tmp_path / "level.yaml").write_text(LEVEL)
        scenario = tmp_path / "level.yaml" if name == "level" else name
        done = tango("sim", scenario, *flags, "--out", tmp_path / "out", "--no-report", "--json")
        return json.loads(done.stdout)

    return once


def check_flown_as_asked(run, from_path_m):
    assert run["arrived"]
    assert run["max_speed_mps"] < 1.15 * run["max_nominal_speed_mps"]
    assert run["max_path_error_m"] < from_path_m
    assert run["final_error_m"] < 1


def test_spacing_keeps_the_estimate_at_120_m_where_nothing_loses_it(fly):
    paced = fly("level", *NEEDS_PARALLAX)
    check_flown_as_asked(paced, 1)
    assert paced["ate_rmse_m"] < 0.8
    assert paced["min_persistent"] >= 10
    assert fly("level", "--mode", "nominal", *NEEDS_PARALLAX)["min_persistent"] == 0


def test_motion_alone_keeps_it_too_but_flies_much_faster(fly):
    run = fly("level", "--pace", "off", *NEEDS_PARALLAX)
    assert run["ate_rmse_m"] < 0.8
    assert 6 < run["max_speed_mps"] < 10
    assert run["final_error_m"] < 1


def test_from_rest_at_120_m(fly):
    run = fly("level", "--set", "mission.lead_in=0")
    check_flown_as_asked(run, 1)
    assert run["ate_rmse_m"] < 3


def test_the_square_with_strict_gates(fly):
    run = fly("square", "--set", STOCK_GATES, "--navigate", "estimate")
    check_flown_as_asked(run, 1.6)
    assert run["ate_rmse_m"] < 0.3


@pytest.mark.parametrize("name", ["hover", "yaw"])
def test_a_hold_costs_little_motion(fly, name):
    flags = ("--navigate", "estimate", "--set", "mission.hold=30", *NEEDS_PARALLAX)
    runs = [fly(name, *flags, "--seed", seed) for seed in (1, 2, 3)]
    for run in runs:
        check_flown_as_asked(run, 0.75)
        assert run["extra_distance_m"] < 6
        assert run["ate_rmse_m"] < 0.06
        assert run["metric_kept_fraction"] < 0.6
    # The landmarks last, although the barrier is mostly negative. Tracks end at random, so the
    # fewest in one flight varies by half.
    fewest = sorted(run["min_persistent"] for run in runs)
    assert fewest[0] >= 5 and fewest[1] >= 10


def test_an_estimator_that_needs_no_parallax_is_left_to_hover(fly):
    run = fly("hover", "--navigate", "estimate")
    assert run["extra_distance_m"] < 1.5
    assert run["ate_rmse_m"] < 0.06
    assert run["min_persistent"] >= 10


def test_a_stiff_planner_with_only_velocities_settles(fly):
    planner = "mission.source=stream,mission.gain=2,mission.hold=20"
    run = fly("climb", "--set", planner, "--pace", "off", "--hold-motion", "false")
    assert run["final_error_m"] < 0.1
