"""`tango sim --camera images`: the renderer and the tracker in the loop."""

import json

import pytest
from flights import SHORT, SMALL_IMAGES, SORTIE

SMALL = SHORT + SMALL_IMAGES


def test_guard_flies_on_images(fly):
    flight = fly(text=SMALL, report=True)
    assert flight["arrived"]
    assert flight["ate_rmse_m"] < 0.3
    assert flight["min_persistent"] > 10
    pairs = zip(flight.column("metric")[:30], flight.column("true_metric"), strict=False)
    gaps = [seen - true for seen, true in pairs]
    # A new landmark counts only the bearings since it was listed, which can only lower the metric.
    first_new = next(i for i, count in enumerate(flight.column("triangulated")) if i and count)
    assert max(map(abs, gaps[:first_new])) < 0.05
    assert max(gaps) < 0.05
    pictures = [json.loads(line) for line in flight.lines("frames.jsonl")]
    assert len(pictures) >= 3
    assert "data:image/jpeg" in (flight.folder / "report.html").read_text()


def test_photograph_with_a_blank_patch(fly, shared):
    text = SMALL + "terrain: {blank_x: 65, blank_radius: 80}\n"
    flight = fly(
        *("--mode", "nominal", "--texture", shared / "data/files/textures/DJI_0020.JPG"),
        text=text,
    )
    persistent = flight.column("persistent")
    assert persistent[0] > 10
    assert persistent[-1] == 0


def test_a_rough_sortie_on_images_lands_and_its_recording_replays(fly, tango, tmp_path):
    text = SORTIE.replace("[40, 0, 12]", "[10, 0, 12]") + SMALL_IMAGES
    flight = fly("--rig", "rough", "--set", "estimator.calibrate=true", "--record", text=text)
    assert flight["arrived"]
    assert flight["landing_error_m"] < 0.5
    recording = flight.folder / "recording"
    assert len(list((recording / "mav0/cam0/data").iterdir())) == pytest.approx(
        len(flight.lines("truth.txt")), abs=1
    )
    assert not list(flight.folder.rglob(".tango-partial*"))
    tango("vio", recording, "--out", tmp_path, "--calibrate")
    truth = recording / "mav0/state_groundtruth_estimate0/data.csv"
    assert tango.json("eval", truth, tmp_path / "estimate.txt")["ate_rmse_m"] < 0.4


def test_a_rise_from_rest_keeps_its_estimate(fly):
    text = "mission: {waypoints: [[0, 0, 3], [0, 0, 30]], speed: 2.5, hold: 1, lead_in: 0}\n"
    assert fly("--mode", "nominal", "--camera", "images", text=text)["ate_rmse_m"] < 0.1
