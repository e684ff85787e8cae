"""The transports, their loss, and what a noisy or crowded link brings."""

import random

import pytest
from stand_in import LOITER, Autopilot, Serial, Tcp, UdpIn, UdpOut, is_zero, mavlink


@pytest.fixture
def wire(request, tmp_path):
    kinds = {"udpin": UdpIn, "udpout": UdpOut, "tcp": Tcp}
    return kinds.get(request.param, lambda: Serial(tmp_path / "tty"))()


@pytest.mark.parametrize(
    ("wire", "version"), [("udpin", 2), ("udpout", 1), ("tcp", 1), ("serial", 2)], indirect=["wire"]
)
def test_corrupted_and_split_packets(fly, wire, version):
    chance = random.Random(1)
    flight = fly(wire=wire, autopilot=Autopilot(version=version))
    out_of_the_fence = Autopilot(version=version, mode=LOITER, position_ned=(9000, 0, 0))

    def transmit(packets):
        data = b""
        for good, bad in zip(packets, out_of_the_fence.messages(), strict=True):
            spoilt = bytearray(bad)
            spoilt[chance.randrange(1, len(bad))] ^= 1 << chance.randrange(8)
            # The lone start byte claims a length that would swallow the good packet.
            data += spoilt + chance.randbytes(5) + b"\xfd\xff\x00" + good
        while data:
            cut = chance.randint(1, 40)
            wire.write(data[:cut])
            data = data[cut:]

    flight.transmit = transmit
    for _ in range(8):
        flight.commands((1, 0, 0))
    assert "braking" not in flight.stderr()
    assert "ready for GUIDED" not in flight.stderr()
    numbers = [message.get_seq() for message in flight.heard[-8:]]
    assert numbers == [(numbers[0] + k) % 256 for k in range(8)]


@pytest.mark.parametrize("wire", ["tcp", "serial"], indirect=True)
def test_it_reconnects(fly, wire):
    flight = fly(wire=wire)
    flight.moves()
    wire.drop()
    flight.parser = mavlink.MAVLink(None)
    flight.moves()


def test_it_waits_for_a_tcp_server(fly):
    flight = fly(wire=Tcp(listening=False))
    flight.says("no heartbeat from an autopilot")
    flight.wire.listen()
    flight.moves()


def test_setpoints_end_with_the_heartbeat_and_wait_for_a_new_handover(fly):
    flight = fly("--brake-time", 3)
    flight.moves()
    flight.autopilot = None
    flight.says("link lost")
    assert flight.last_stop()
    since = len(flight.heard)
    flight.next("HEARTBEAT")
    assert not flight.setpoints(since)
    flight.autopilot = Autopilot()
    flight.says("connected", times=2)
    flight.wait(0.7)
    assert all(map(is_zero, flight.setpoints(since)))
    flight.autopilot.mode = LOITER
    flight.says("ready for GUIDED")
    flight.autopilot.mode = None
    flight.moves()


def test_other_systems_on_the_link_are_ignored(fly):
    flight = fly("--system", 2, autopilot=Autopilot(system=2, mode=LOITER))
    others = Autopilot(system=1).messages()
    for system, component, kind in ((255, 190, mavlink.MAV_TYPE_GCS), (2, 154, 26)):
        out = mavlink.MAVLink(None, system, component)
        others.append(out.heartbeat_encode(kind, 3, 129, 4, 4).pack(out))
    flight.transmit = lambda packets: flight.wire.write(b"".join(others + packets + others))
    flight.says("ready for GUIDED")
    flight.sends_no_setpoints()
    assert "system 2" in flight.stderr()
    assert not flight.setpoints()


def test_signed_packets_are_read(fly):
    out = mavlink.MAVLink(None, 1, 1)
    out.signing.secret_key, out.signing.sign_outgoing, out.signing.link_id = bytes(32), True, 0
    flight = fly()
    signed = (out.heartbeat_encode(2, 3, 129, 4, 4), out.extended_sys_state_encode(0, 2))
    flight.transmit = lambda _: flight.wire.write(b"".join(each.pack(out) for each in signed))
    flight.moves()


def tlog_packets(path):
    """Each record is an 8-byte time and a MAVLink 1 packet."""
    data, at = path.read_bytes(), 0
    while at < len(data):
        end = at + 8 + data[at + 9] + 8
        yield data[at + 8 : end]
        at = end


def test_a_real_telemetry_log(fly, shared):
    """The vehicle was armed and flown in four modes, none of them GUIDED."""
    packets = list(tlog_packets(shared / "data/files/mavlink/flight.tlog"))
    assert len(packets) == 76792
    flight = fly("--nominal", "pilot", wire=Tcp(), autopilot=None)
    flight.next("HEARTBEAT")
    out = mavlink.MAVLink(None, 1, 1)
    for first in range(0, len(packets), 4000):
        flight.wire.write(b"".join(packets[first : first + 4000]))
        flight.wire.write(out.timesync_encode(0, first).pack(out))
        flight.next("TIMESYNC", lambda answer, asked=first: answer.ts1 == asked)
        flight.wait(0.05)
    assert "connected to ArduPilot, system 1" in flight.stderr()
    assert not flight.setpoints()

    # Its last sticks are centred, with the throttle down.
    last = {packet[5]: packet for packet in packets}
    ending = (
        last[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] + last[mavlink.MAVLINK_MSG_ID_RC_CHANNELS]
    )
    flight.autopilot = Autopilot(position_ned=None)
    flight.transmit = lambda own: flight.wire.write(ending + b"".join(own))
    flight.says("waiting: centre the sticks")
    assert "fence uses estimate" not in flight.stderr()
