"""The wall, the recorded aids, and the campaign of sorties without GPS."""

import shlex

import numpy as np
import pytest
from flights import SHORT

# One short pass along the wall, and a hold. The threshold is far above what that flight gives.
FORCED = """\
base: facade
rig: clean
camera: {tracks: 80}
mission: {waypoints: [[0, 0, 6], {at: [0, 4, 6], speed: 0.3, hold: 12}]}
filter: {threshold: fixed, min_metric: -2, pace: off}
"""


def test_forced_motion_runs_along_the_wall_and_never_toward_it(fly):
    flight, unfiltered = fly(text=FORCED), fly("--mode", "nominal", text=FORCED)
    assert flight["arrived"]
    assert flight["metric_kept_fraction"] > 0.4 > 2 * unfiltered["metric_kept_fraction"]
    filtering = np.array(flight.words("state")) == "filtering"
    toward, along = (
        np.subtract(flight.column(f"v_cmd_{axis}"), flight.column(f"v_nom_{axis}"))[filtering]
        for axis in "xy"
    )
    assert toward.max() < 0.05 and along.min() < -0.5 and along.max() > 0.5
    assert flight["min_wall_distance_m"] > 3.85
    assert fly("--clearance", 0, text=FORCED)["min_wall_distance_m"] < 3.7


def test_flying_into_the_wall_ends_the_flight(fly):
    flight = fly(text=SHORT + "camera: {tracks: 40}\nterrain: {wall_x: 10, wall_height: 50}\n")
    assert flight["ending"] == "hit_wall"


def test_a_recording_holds_the_aids_that_were_fitted(fly):
    text = SHORT + "rig: field\ncamera: {tracks: 40}\naids: {rangefinder: true}\n"
    flight = fly("--record", text=text)
    duration_s = float(flight.lines("truth.txt")[-1].split()[0])
    for name, rate_hz in (("baro", 10), ("range", 20), ("gps", 5)):
        rows = len(flight.lines(f"recording/{name}.csv"))
        assert rows == pytest.approx(rate_hz * duration_s, rel=0.15)


def test_denied_sorties_say_why_they_did_not_land_and_how_to_fly_them_again(tango, tmp_path):
    # The estimate jumps early, which keeps these long sorties short.
    flags = ("--seeds", 2, "--jobs", 1, "--set", "fault.kind=jump,fault.at=25,camera.tracks=60")
    guard = tango.json("compare", "denied", *flags)["modes"]["guard"]
    assert guard["landed"] == 0 and sum(guard["causes"].values()) == 2
    worst = guard["worst_first"][0]
    again = tango.json(*shlex.split(worst["command"])[1:], "--no-report", cwd=tmp_path)
    assert (again["lands"], again["ate_rmse_m"]) == (False, worst["ate_rmse_m"])
