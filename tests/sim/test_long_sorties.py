"""Sorties whose faults show only with time, with distance, or over several seeds."""

from statistics import median

from flights import HALF_RATE, assert_lands, sortie

FACADE = """\
version: 1
base: inspect
mission:
  heading: fixed
  waypoints:
    - [0, 0, 10]
    - {at: [0, 20, 10], speed: 0.5, hold: 30}
    - {at: [0, 20, 25], speed: 0.5, hold: 30}
    - {at: [0, 0, 25], speed: 0.5}
camera: {pitch: 0}
terrain: {scenery_near: 4, scenery_far: 6}
"""


def test_it_comes_home_from_five_kilometres(fly):
    waypoints = "[[0, 0, 60], {at: [2500, 0, 60], speed: 8}, {at: [0, 0, 60], speed: 8}]"
    assert_lands(fly(*HALF_RATE, text=sortie(waypoints)), 5000)


def test_it_lands_after_a_hover_of_25_minutes(fly):
    assert_lands(fly(*HALF_RATE, text=sortie("[{at: [0, 0, 30], hold: 1500}]")), 0)


def test_ten_calm_minutes_over_hills_need_no_motion(fly):
    text = """\
version: 1
base: hover
mission: {hold: 600}
filter: {hold_motion: false}
terrain: {hills: 10}
"""
    assert fly(*HALF_RATE, text=text)["ate_rmse_m"] < 0.2


def test_the_pace_does_no_harm_beside_a_facade(fly):
    def median_ate_m(*flags):
        flights = [fly(*HALF_RATE, *flags, "--seed", seed, text=FACADE) for seed in range(1, 8)]
        return median(flight["ate_rmse_m"] for flight in flights)

    assert median_ate_m() < 1.15 * median_ate_m("--mode", "nominal")
