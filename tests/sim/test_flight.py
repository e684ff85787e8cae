"""`tango sim` in closed loop, on ideal tracks."""

import json
import math

import pytest
from flights import SHORT

MODES = ["nominal", "hard", "soft", "guard"]
NOMINAL = ("--mode", "nominal")


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_starts_at_the_path_and_keeps_its_estimate(fly, mode):
    flight = fly("--mode", mode)
    assert flight["mode"] == mode
    assert math.dist(flight.positions("truth.txt")[0], (0, 0, 40)) < 0.5
    assert flight["ate_rmse_m"] < 0.2
    assert flight["path_length_m"] == pytest.approx(15)


def test_nominal_arrives_and_loses_parallax(fly):
    flight = fly(*NOMINAL)
    assert flight["arrived"]
    assert flight["max_path_error_m"] < 0.6
    assert flight["distance_ratio"] == pytest.approx(1, abs=0.06)
    assert flight.column("v_x")[0] == pytest.approx(3, abs=0.5)
    assert flight.column("true_metric")[-1] < -6
    assert flight.column("v_cmd_x") == flight.column("v_nom_x")


def test_hard_keeps_the_metric_from_the_first_frame_by_leaving(fly):
    flight = fly("--mode", "hard")
    assert flight.column("true_metric")[0] > -2.6
    assert flight["metric_kept_fraction"] > 0.8
    assert flight["ending"] == "strayed"
    assert flight["final_error_m"] > 10
    assert "away from its goal" in flight.messages


def test_guard_with_a_fixed_threshold_keeps_it_from_the_first_frame(fly):
    flight = fly("--threshold", "fixed")
    assert flight["metric_kept_fraction"] >= 0.99
    assert flight["arrived"]


def test_a_path_that_starts_upward_is_scored_from_near_its_start(fly):
    flight = fly(text=SHORT.replace("[15, 0, 40]", "[0, 0, 50]"))
    assert math.dist(flight.positions("truth.txt")[0], (0, 0, 40)) < 2.5
    assert flight["arrived"]


def test_soft_gives_way(fly):
    soft = fly("--mode", "soft")
    assert max(soft.column("slack")) > 0
    assert fly(*NOMINAL)["distance_m"] < soft["distance_m"] < fly("--mode", "hard")["distance_m"]


def test_true_metric_agrees_with_the_filters_while_the_estimate_is_good(fly):
    flight = fly("--mode", "hard")
    pairs = zip(flight.column("metric"), flight.column("true_metric"), strict=True)
    gaps = [abs(seen - true) for seen, true in pairs]
    assert 0 < sum(gaps) / len(gaps) < 0.1


def test_files_agree_with_the_figures(fly, tango):
    flight = fly(*NOMINAL, "--stream", report=True)
    out = flight.folder
    for key, value in tango.json("eval", out / "truth.txt", out / "estimate.txt").items():
        if key in ("pairs", "ate_rmse_m", "rpe_rmse_m", "distance_m", "drift_percent"):
            assert flight[key] == pytest.approx(value, rel=1e-4)
    assert json.loads((out / "summary.json").read_text()) == flight.figures
    assert len(flight.column("t")) == len(flight.lines("stream.jsonl")) == flight["pairs"]
    assert min(flight.column("persistent")) == flight["min_persistent"]
    assert sum(flight.column("triangulated")) > 0
    assert "short" in (out / "report.html").read_text()
    assert not (fly(*NOMINAL).folder / "report.html").exists()

    frame = json.loads(flight.lines("stream.jsonl")[0])
    assert frame["p"] == pytest.approx(flight.positions("estimate.txt")[0], abs=1e-5)
    assert len(frame["features"]) == flight.column("persistent")[0]
    assert math.hypot(*frame["v_nom"]) == pytest.approx(3, abs=0.05)


ROUGH = ("--wind", 5, "--hills", 8, "--outliers", 0.02, "--delay", 0.15, "--camera-rate", 23)


def test_one_seed_gives_one_result(fly):
    first, again, other = fly(*ROUGH), fly(*ROUGH, "--seed", 1), fly(*ROUGH, "--seed", 2)
    for name in ("truth.txt", "estimate.txt", "log.csv", "frames.jsonl"):
        assert (first.folder / name).read_bytes() == (again.folder / name).read_bytes()
        assert first.lines(name) != other.lines(name)
    assert first["ate_rmse_m"] < 0.3
    times = first.column("t")
    assert times[1] - times[0] == pytest.approx(1 / 23)


def test_navigating_on_the_estimate_brings_the_estimate_to_the_goal(fly):
    poor_imu = (
        *NOMINAL,
        "--set",
        "imu.accel_walk=0.03,mission.hold=20,estimator.needs_parallax=true",
        "--camera-rate",
        10,
    )
    on_estimate = fly(*poor_imu, "--navigate", "estimate")
    goal = (15, 0, 40)
    believed = math.dist(on_estimate.positions("estimate.txt")[-1], goal)
    assert on_estimate["final_error_m"] > 2 * believed
    assert fly(*poor_imu)["final_error_m"] < 0.4


def test_forward_camera_on_a_lever_arm(fly):
    flight = fly(*NOMINAL, "--camera-pitch", 0, "--set", "camera.x=0.3,camera.z=-0.1")
    assert flight["ate_rmse_m"] < 0.5
    assert max(flight.column("persistent")) > 10


def test_mission_file_is_flown_at_3_mps_and_held_for_8_s(fly, tmp_path):
    mission = tmp_path / "corner.csv"
    mission.write_text("x,y,z\n5,5,20\n5,20,20\n-7,20,23\n")
    flight = fly(*NOMINAL, "--mission", mission, "--camera-rate", 10)
    assert flight["scenario"] == "corner"
    assert flight["arrived"]
    assert math.dist(flight.positions("truth.txt")[-1], (-7, 20, 23)) < 0.3
    assert flight["max_command_speed_mps"] == pytest.approx(3)
    assert flight["max_command_climb_mps"] == pytest.approx(0.73, abs=0.2)
    assert 8 + 27 / 3 < flight["duration_s"] < 8 + 27 / 3 + 4


def scenario(waypoints, more=""):
    return f"mission: {{waypoints: {waypoints}, lead_in: 0}}\ncamera: {{rate: 5}}\n{more}"


SINKING = (
    "navigate: estimate\nfault: {kind: drift, at: 0, direction: up}\nsupervisor: {checks: off}"
)


@pytest.mark.parametrize(
    ("ending", "text"),
    [
        ("hit_ground", scenario([[0, 0, 5], [40, 0, 5]], SINKING)),
        ("time_limit", scenario([[0, 0, 5], [9, 0, 5]], "filter: {max_speed: 0.05}")),
        (
            "estimator_failed",
            scenario(
                [[0, 0, 30], [90, 0, 30]], "terrain: {blank_radius: 999}\nimu: {accel_walk: 1}"
            ),
        ),
    ],
    ids=["ground", "time", "estimator"],
)
def test_a_flight_that_goes_wrong_ends_and_says_so(fly, ending, text):
    flight = fly(*NOMINAL, text=text)
    assert flight["ending"] == ending
    assert not flight["arrived"]
    assert "warning" in flight.messages


def test_a_vehicle_that_flies_away_is_stopped(fly):
    text = SHORT.replace("hold: 4", "hold: 3000") + "camera: {rate: 10, tracks: 30}\n"
    flight = fly("--mode", "hard", "--min-metric", 5, "--max-speed", 25, "--w-perp", 1e6, text=text)
    assert flight["ending"] == "flew_away"
    assert flight["duration_s"] < 200


def test_recorded_flight_tests_the_estimator(fly, shared):
    files = shared / "data/files"
    flight = fly(
        *("--follow", files / "flights/uzhfpv_outdoor_45_1.txt"),
        *("--calibration", files / "calibration/uzhfpv_outdoor_45/kalibr_imucam_chain.yaml"),
    )
    assert flight["mode"] == "nominal"
    assert flight["distance_m"] == pytest.approx(130.4, abs=0.5)
    assert flight["ate_rmse_m"] < 0.1
    assert flight["max_path_error_m"] is None
