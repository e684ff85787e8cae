"""Sorties that ask much of the built-in estimator: low, high, far, still and over water."""

import math

import pytest
from flights import HALF_RATE, assert_lands, sortie


def over_water(seconds):
    """The camera sees 25 m ahead and behind, and the vehicle flies at 4 m/s."""
    radius = 25 + 2 * seconds
    return sortie(
        f"[[0, 0, 30], {{at: [{2 * radius + 80}, 0, 30], speed: 4}}]",
        f"terrain: {{blank_x: {radius + 40}, blank_radius: {radius}}}",
    )


FISHEYE = "camera: {distortion: equidistant, focal_length: 230}"
BARREL = "camera: {distortion: radtan, k1: -0.28, k2: 0.07}"
LANDINGS = {
    "two metres up": (sortie("[[0, 0, 2], {at: [60, 0, 2], speed: 3}]"), 60),
    "low and fast": (sortie("[[0, 0, 10], {at: [160, 0, 10], speed: 8}]"), 160),
    "fisheye": (sortie("[[0, 0, 20]]", FISHEYE), 0),
    "the authors' rig": (sortie("[[0, 0, 30], [30, 0, 30]]").replace("rough", "field"), 30),
    "barrel lens": (sortie("[[0, 0, 30], [30, 0, 30]]", BARREL), 30),
}


@pytest.mark.parametrize("name", LANDINGS)
def test_it_lands(fly, name):
    text, distance_m = LANDINGS[name]
    assert_lands(fly(*HALF_RATE, text=text), distance_m)


def test_it_keeps_its_landmarks_300_m_up(fly):
    flight = fly(*HALF_RATE, text=sortie("[[0, 0, 300], {at: [100, 0, 300], speed: 5}]", "", "air"))
    assert flight["ending"] == "arrived"
    assert flight["min_persistent"] >= 20


def test_a_far_leg_is_as_smooth_at_its_end_as_at_its_start(fly):
    flight = fly(*HALF_RATE, text=sortie("[[0, 0, 30], {at: [1000, 0, 30], speed: 10}]"))
    assert_lands(flight, 1000)
    rows = list(zip(*(flight.column(name) for name in ("t", "x", "z", "true_z")), strict=True))

    def jitter_m(from_m):
        errors = [z - true_z for _, x, z, true_z in rows if from_m < x < from_m + 200]
        return math.dist(errors[1:], errors[:-1]) / math.sqrt(len(errors))

    assert jitter_m(750) < 1.5 * jitter_m(50)


def test_a_calm_hover_needs_no_motion(fly):
    text = """\
version: 1
base: hover
mission: {hold: 60}
filter: {hold_motion: false}
terrain: {hills: 10}
"""
    flight = fly(*HALF_RATE, text=text)
    assert flight["ate_rmse_m"] < 0.05
    assert flight["min_persistent"] >= 20
    assert flight["extra_distance_m"] < 3


def test_with_a_barometer_it_crosses_ten_seconds_of_water(fly):
    flight = fly(*HALF_RATE, "--set", "estimator.barometer=true", text=over_water(10))
    assert flight["ending"] == "arrived"
    assert flight["min_persistent"] == 0
    assert flight["landing_error_m"] < 2 + 0.01 * 170


def test_over_wide_water_it_is_lost_before_it_is_5_m_out(fly):
    flight = fly(*HALF_RATE, text=over_water(30))
    assert flight["ending"] == "stopped"
    assert flight["estimate_error_at_stop_m"] < 5
