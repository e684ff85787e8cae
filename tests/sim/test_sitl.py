"""`tango sim --link`: it arms nothing but a simulator, and flies a real ArduCopter SITL."""

import json
import os
import socket
import subprocess

import pytest
from flights import SHORT
from pymavlink.dialects.v20 import ardupilotmega as mavlink

ARDUPILOT, PX4 = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4


def meet_stand_in(tango, folder, autopilot, sim_state_from):
    """Play a vehicle on the ground until the program ends, or first orders it about.

    Returns the program's messages, and those of its orders that could move a vehicle.
    """
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind(("127.0.0.1", 0))
        link.settimeout(0.02)
        address = f"udpout:127.0.0.1:{link.getsockname()[1]}"
        command = [tango.path, "sim", "hover", "--link", address, "--out", folder / "out"]
        vehicle = mavlink.MAVLink(None, 1, 1)
        simulator = mavlink.MAVLink(None, *(sim_state_from or (0, 0)))
        orders, peer, clock_ms = [], None, 0
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as program:
            while program.poll() is None and not orders:
                try:
                    data, peer = link.recvfrom(4096)
                    orders += filter(moves_a_vehicle, vehicle.parse_buffer(data) or [])
                    continue
                except TimeoutError:
                    clock_ms += 100
                told = [
                    vehicle.heartbeat_encode(2, autopilot, 1, 0, 3).pack(vehicle),
                    vehicle.attitude_quaternion_encode(clock_ms, 1, *[0] * 6).pack(vehicle),
                ]
                if sim_state_from:
                    told.append(simulator.sim_state_encode(1, *[0] * 20).pack(simulator))
                for packet in told if peer else []:
                    link.sendto(packet, peer)
            program.kill()
            return program.stderr.read(), orders


def moves_a_vehicle(message):
    if message.get_type() == "COMMAND_LONG":
        return message.command != mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
    return message.get_type() not in ("HEARTBEAT", "TIMESYNC", "REQUEST_DATA_STREAM")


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
    said, orders = meet_stand_in(tango, tmp_path, autopilot, sim_state_from)
    assert orders == []
    assert message in said
    assert not (tmp_path / "out").exists()


def test_it_commands_a_simulator(tango, tmp_path):
    _, orders = meet_stand_in(tango, tmp_path, ARDUPILOT, (1, 1))
    assert (orders[0].command, orders[0].param2) == (mavlink.MAV_CMD_DO_SET_MODE, 4)


def test_arducopter_flies(tango, root, tmp_path):
    binary = os.environ.get("TANGO_ARDUCOPTER")
    if not binary:
        pytest.skip("TANGO_ARDUCOPTER does not name an ArduCopter SITL binary")
    (tmp_path / "short.yaml").write_text(SHORT.replace("[15, 0, 40]", "[-9, 12, 43]"))
    flight = [tango.path, "sim", tmp_path / "short.yaml", "--out", tmp_path / "out", "--json"]
    command = [root / "tools/with-sitl", binary, *flight, "--link", "tcp:127.0.0.1:5760"]
    figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert figures["arrived"]
    assert figures["max_path_error_m"] < 4
    assert figures["ate_rmse_m"] < 0.3
