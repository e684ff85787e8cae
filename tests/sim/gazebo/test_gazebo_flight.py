"""One short flight in Gazebo itself, from the ground and back."""

import json

import pytest

SORTIE = """\
version: 1
navigate: estimate
mission:
  start: ground
  waypoints: [[0, 0, 6], [5, 0, 6]]
  hold: 0
camera: {width: 320, height: 240, focal_length: 190, rate: 20, pitch: 75, yaw: 30, x: 0.1}
wind: {speed: 3}
"""


def test_a_sortie_lands_on_its_estimate(tango, build, tmp_path):
    if not (build / "tango-gazebo").exists():
        pytest.skip("the Gazebo adapter is not built: run `make gazebo`")
    (tmp_path / "sortie.yaml").write_text(SORTIE)
    flags = ("--world", "gazebo", "--json", "--out", tmp_path / "out")
    figures = json.loads(tango("sim", tmp_path / "sortie.yaml", *flags).stdout)
    assert figures["arrived"]
    assert figures["ate_rmse_m"] < 0.1
    assert figures["landing_error_m"] < 0.5
    assert (tmp_path / "out/report.html").exists()
