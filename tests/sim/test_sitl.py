"""`tango sim --link`: it arms nothing but a simulator, and flies a real ArduCopter SITL."""

import json
import math
import os
import subprocess

import pytest
from flights import SHORT
from sitl_stand_in import StandIn, mavlink

ARDUPILOT, PX4 = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4


@pytest.mark.parametrize(
    ("autopilot", "sim_state_from", "message"),
    [
        (ARDUPILOT, None, "may be a real vehicle"),
        (ARDUPILOT, (2, 1), "may be a real vehicle"),
        (PX4, (1, 1), "not ArduPilot"),
    ],
    ids=["real", "real_beside_a_simulator", "px4"],
)
def test_it_refuses_what_may_be_a_vehicle(tango, tmp_path, autopilot, sim_state_from, message):
    peer = StandIn(autopilot, sim_state_from)
    done = peer.meet(tango.path, "sim", "hover", "--out", tmp_path / "out")
    assert peer.orders == []
    assert done.returncode == 1
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


def sloping_flight(tango, folder):
    """A climb to the north-west, so that a mistake of any axis shows."""
    (folder / "slope.yaml").write_text(SHORT.replace("[15, 0, 40]", "[-9, 12, 43]"))
    return [tango.path, "sim", folder / "slope.yaml", "--out", folder / "out", "--json"]


def test_it_launches_and_flies_a_simulator(tango, tmp_path):
    peer = StandIn(ARDUPILOT, (1, 1))
    done = peer.meet(*sloping_flight(tango, tmp_path), "--mode", "nominal", "--no-report")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["arrived"]
    assert figures["max_path_error_m"] < 1.5
    assert figures["ate_rmse_m"] < 0.3
    assert peer.position[2] == pytest.approx(-43, abs=1.5)
    assert peer.heading == pytest.approx(math.atan2(-9, 12), abs=0.1)
    assert peer.wanted == (0, 0, 0)


def test_it_stops_when_the_simulator_restarts(tango, tmp_path):
    peer = StandIn(ARDUPILOT, (1, 1), restart_at_ms=5000)
    done = peer.meet(*sloping_flight(tango, tmp_path))
    assert done.returncode == 1
    assert "restarted" in done.stderr


def test_arducopter_flies(tango, root, tmp_path):
    binary = os.environ.get("TANGO_ARDUCOPTER")
    if not binary:
        pytest.skip("TANGO_ARDUCOPTER does not name an ArduCopter SITL binary")
    flight = sloping_flight(tango, tmp_path)
    command = [root / "tools/with-sitl", binary, *flight, "--link", "tcp:127.0.0.1:5760"]
    figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert figures["arrived"]
    assert figures["max_path_error_m"] < 4
    assert figures["ate_rmse_m"] < 0.3
