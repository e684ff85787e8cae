"""Whole sorties: from the ground, under the supervisor, with faults and other commanders."""

import math
import re
import shlex
from itertools import groupby

import pytest
from flights import SORTIE

ROUGH = ("--rig", "rough", "--set", "estimator.calibrate=true")


def test_a_sortie_rests_rises_flies_and_lands(fly):
    flight = fly(text=SORTIE, report=True)
    truth = flight.positions("truth.txt")
    assert math.dist(truth[0], truth[80]) < 1e-3
    assert truth[0] == pytest.approx([0, 0, 0.15])
    assert truth[-1][2] == pytest.approx(0.15, abs=0.01)
    assert min(math.dist(p, (0, 0, 12)) for p in truth) < 0.5
    assert flight["arrived"]
    assert flight["stops"] == 0
    assert flight["landing_error_m"] == pytest.approx(math.dist(truth[-1][:2], (40, 0)), abs=1e-3)
    assert flight["landing_error_m"] < 0.3
    states = [state for state, _ in groupby(flight.words("state")) if state != "waiting"]
    assert states == ["standby", "filtering", "standby"]
    # The estimator needed some time to start by itself.
    assert 10 < len(truth) - len(flight.lines("estimate.txt")) < 90


def test_a_rough_sortie_lands_and_repeats_bit_for_bit(fly):
    first = fly(*ROUGH, "--record", text=SORTIE)
    again = fly(*ROUGH, "--record", "--seed", 1, text=SORTIE)
    assert first["arrived"]
    assert fly(text=SORTIE, report=True)["ate_rmse_m"] < first["ate_rmse_m"] < 0.4
    for name in ("truth.txt", "estimate.txt", "log.csv", "recording/imu.csv"):
        assert (first.folder / name).read_bytes() == (again.folder / name).read_bytes()


def test_the_recording_holds_the_nominal_calibration_and_the_true_errors(fly, tango, tmp_path):
    recording = fly(*ROUGH, "--record", text=SORTIE).folder / "recording"

    def calibration(folder):
        text = (folder / "camchain.yaml").read_text()
        return [
            float(re.search(key + r": \[?([-\d.]+)", text)[1])
            for key in ("timeshift_cam_imu", "intrinsics")
        ]

    assert calibration(recording) == pytest.approx([0, 381.36])
    tango("vio", recording, "--out", tmp_path, "--calibrate")
    assert calibration(tmp_path)[0] == pytest.approx(0.01, abs=0.003)
    errors = tango.json("eval", recording / "poses.txt", tmp_path / "estimate.txt")
    assert errors["ate_rmse_m"] < 0.4


def test_the_pace_reaches_the_estimator(fly):
    flight = fly(text=SORTIE, report=True)
    assert max(s for s in flight.column("spacing") if not math.isnan(s)) > 0.1
    spacings = fly("--pace", "off", text=SORTIE).column("spacing")
    assert max(s for s in spacings if not math.isnan(s)) < 0.04


def test_ground_that_is_blank_nearby_gives_a_late_start(fly):
    flight = fly("--set", "camera.min_range=2", text=SORTIE)
    assert flight["arrived"]
    assert flight["ate_rmse_m"] < 0.3


def test_an_estimator_that_never_starts_gets_no_handover(fly):
    flight = fly(text=SORTIE + "terrain: {blank_radius: 500}\n", report=True)
    assert flight["ending"] == "not_started"
    assert flight["ate_rmse_m"] is None
    assert set(flight.words("state")) == {"standby"}
    assert flight.positions("truth.txt")[-1] == pytest.approx([0, 0, 12], abs=0.1)


@pytest.mark.parametrize(
    ("fault", "reasons", "within_s"),
    [
        ("kind: drift", {"wrong_displacement"}, 5),
        ("kind: drift, size: 0.5, direction: up", {"wrong_height"}, 5),
        ("kind: freeze", {"wrong_displacement", "jump"}, 3),
        ("kind: jump", {"jump"}, 0.2),
        ("kind: restart", {"jump"}, 1),
        ("kind: lag", {"backlog"}, 2.5),
        ("kind: cut_link, duration: 8", {"link_lost"}, 3.5),
    ],
)
def test_a_fault_stops_the_vehicle_and_it_stays_stopped(fly, fault, reasons, within_s):
    flight = fly(text=SORTIE + f"fault: {{at: 18, {fault}}}\n")
    assert flight["ending"] == "stopped"
    assert flight["landing_error_m"] is None
    assert flight["stops"] == sum(flight["stop_reasons"].values()) == 1
    assert set(flight["stop_reasons"]) <= reasons
    assert 0 <= flight["fault_to_stop_s"] < within_s
    assert flight["max_path_error_m"] < 5
    assert flight["max_below_path_m"] < 2
    truth = flight.positions("truth.txt")
    assert math.dist(truth[-1], truth[-60]) < 0.2


def test_without_the_checks_a_drift_leads_the_vehicle_astray(fly):
    flight = fly(text=SORTIE + "fault: {at: 18, kind: drift}\nsupervisor: {checks: off}\n")
    assert flight["stops"] == 0
    assert flight["ending"] == "strayed"
    assert flight["landing_error_m"] > 10


def test_the_fence_stops_a_sortie(fly):
    flight = fly("--set", "mission.source=stream", text=SORTIE + "supervisor: {fence_radius: 20}\n")
    assert flight["stop_reasons"] == {"fence_radius": 1}
    assert 15 < flight.positions("truth.txt")[-1][0] < 22


def test_a_mission_that_leaves_the_fence_is_refused_as_in_flight(fly):
    flight = fly(text=SORTIE + "supervisor: {fence_radius: 20}\n")
    assert flight["stop_reasons"] == {"fence_radius": 1}
    assert "the mission leaves the fence" in flight.messages
    assert abs(flight.positions("truth.txt")[-1][0]) < 1


def test_a_mission_just_inside_the_default_fence_moves_it_and_says_so(fly):
    text = "mission: {start: ground, waypoints: [[0, 0, %d]], climb_speed: 5, descent_speed: 5}\n"
    cheap = ("--mode", "nominal", "--set", "camera.rate=10,supervisor.ignore_witness=true")
    inside, outside = fly(*cheap, text=text % 120), fly(*cheap, text=text % 130)
    assert "--fence-ceiling 140" in inside.messages
    assert inside["max_altitude_m"] > 119
    assert "fence_ceiling" not in inside["stop_reasons"]
    assert outside["stop_reasons"] == {"fence_ceiling": 1}


@pytest.mark.parametrize("gain", [0, 0.7])
def test_a_planner_that_sends_only_velocities(fly, gain):
    flight = fly("--set", f"mission.source=stream,mission.gain={gain}", text=SORTIE)
    assert flight["arrived"]
    assert flight["landing_error_m"] < 0.5
    if gain:
        rows = zip(flight.column("x"), flight.column("v_nom_x"), strict=True)
        x, asked = next(row for row in rows if row[0] > 38)
        assert asked == pytest.approx(gain * (40 - x), abs=0.2)


def test_a_pilot_plays_the_script_and_centres_the_sticks(fly):
    text = """\
mission:
  start: ground
  source: pilot
  waypoints: [[0, 0, 8]]
  hold: 1
  sticks: [{for: 3}, {for: 3, yaw_rate: 30}, {for: 4, forward: 2}, {for: 8}]
"""
    flight = fly(text=text)
    truth = flight.positions("truth.txt")
    furthest = max(truth, key=lambda p: p[1])
    assert furthest[1] == pytest.approx(8, abs=1.5)
    assert abs(furthest[0]) < 1.5
    assert flight.column("v_nom_y").count(0) > 8 * 30
    assert flight["arrived"]


def test_random_sorties_name_the_command_that_repeats_each(tango, tmp_path):
    cheap = ("--rig", "clean", "--set", "camera.tracks=40,camera.rate=15", "--max-speed", 7)
    results = tango.json("compare", "--random", 2, "--seed", 4, *cheap)
    assert list(results["modes"]) == ["nominal", "guard"]
    guard = results["modes"]["guard"]
    worst, other = guard["worst_first"]
    assert {worst["seed"], other["seed"]} == {4, 5}
    assert worst["path_length_m"] != other["path_length_m"]
    landed = [one["landing_error_m"] for one in (worst, other) if one["landing_error_m"]]
    assert guard["landed"] == len(landed) == 2 - guard["stopped"]
    assert guard["max_landing_error_m"] == landed[0] == max(landed)

    again = tango.json(*shlex.split(worst["command"])[1:], "--no-report", cwd=tmp_path)
    assert again["ate_rmse_m"] == worst["ate_rmse_m"]


def test_the_flag_random_takes_no_scenario(tango, tmp_path):
    assert "no SCENARIO" in tango("compare", "--random", 2, "hover", status=2, cwd=tmp_path).stderr
