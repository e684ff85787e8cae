"""`tango vio` places a recording with GPS on the Earth."""

import numpy as np

LEG = """version: 1
base: transit
autopilot: {gps_until: 35}
supervisor: {checks: off}
mission: {waypoints: [[0, 0, 12], [-120, 160, 12]]}
"""


def test_the_track_is_east_north_and_up_also_after_gps_is_lost(tango, tmp_path):
    (tmp_path / "leg.yaml").write_text(LEG)
    tango("sim", tmp_path / "leg.yaml", "--record", "--no-report", "--out", tmp_path / "flight")
    recording = tmp_path / "flight/recording"
    tango("vio", recording, "--calibrate", "--out", tmp_path / "vio")

    track = np.loadtxt(tmp_path / "vio/estimate_enu.txt")
    truth = np.loadtxt(tmp_path / "flight/truth.txt")
    # The origin is the first fix, which is wrong by the receiver's wander.
    assert np.linalg.norm(track[-1, 1:3] - (truth[-1, 1:3] - truth[0, 1:3])) < 5
    assert abs(track[-1, 4:] @ truth[-1, 4:]) > np.cos(np.radians(2) / 2)

    (recording / "gps.csv").unlink()
    tango("vio", recording, "--calibrate", "--out", tmp_path / "without")
    assert not (tmp_path / "without/estimate_enu.txt").exists()
