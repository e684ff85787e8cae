"""The simulated autopilot flies on its own estimate, and loses GPS on the way."""

import math

import pytest

LEG = """\
version: 1
navigate: estimate
autopilot: {flies_on: own}
camera: {rate: 15}
supervisor: {fence_radius: 400, fence_floor: -5}
mission:
  start: ground
  waypoints: [[0, 0, 20], [240, 180, 20]]
  speed: 10
  hold: 0
"""


def setting(**keys):
    return [word for key, value in keys.items() for word in ("--set", f"autopilot.{key}={value}")]


def test_with_gps_it_reaches_its_goal(fly):
    flight = fly(text=LEG)
    assert flight["arrived"]
    assert flight["distance_without_gps_m"] == 0
    assert 0.05 < flight["landing_error_m"] < 3  # GPS wanders, and nothing on board knows the truth
    assert 0 < max(m for m in flight.column("mismatch_level") if not math.isnan(m)) < 3


def test_without_gps_or_odometry_it_ends_in_its_failsafe(fly):
    flight = fly(*setting(gps_until=36, odometry="false"), text=LEG)
    assert flight["ending"] == "failsafe"
    assert flight.positions("truth.txt")[-1][2] < 0.3


@pytest.mark.parametrize("switches", ["itself", "on_command"])
def test_on_odometry_it_flies_on_with_the_north_that_gps_showed(fly, switches):
    flight = fly(*setting(gps_until=36, switches=switches), text=LEG)
    assert flight["lands"]
    assert flight["distance_without_gps_m"] > 100
    assert flight["landing_error_m"] < 4  # the compass is 2 degrees out, which would be 10 m
