import math
import re

import pytest

# Nothing that arms, changes mode, takes off or sets a parameter.
ALLOWED = {
    "COMMAND_LONG",
    "HEARTBEAT",
    "NAMED_VALUE_FLOAT",
    "ODOMETRY",
    "PARAM_REQUEST_READ",
    "SET_POSITION_TARGET_LOCAL_NED",
    "STATUSTEXT",
    "TIMESYNC",
}
SET_MESSAGE_INTERVAL, REQUEST_MESSAGE, SET_EKF_SOURCE_SET = 511, 512, 42007


def check_message(message, switches_source):
    assert message.get_type() in ALLOWED
    assert message.get_msgbuf()[0] == 0xFD
    assert message.get_srcComponent() == 191
    commands = {SET_MESSAGE_INTERVAL, REQUEST_MESSAGE, *[SET_EKF_SOURCE_SET] * switches_source}
    assert getattr(message, "command", SET_MESSAGE_INTERVAL) in commands
    for value in message.to_dict().values():
        numbers = value if isinstance(value, list) else [value]
        assert all(math.isfinite(number) for number in numbers if isinstance(number, float))


@pytest.fixture
def flights():
    """Those that a test has started. Afterwards everything that they sent is checked."""
    flights = []
    yield flights
    for flight in flights:
        flight.close()
    for flight in flights:
        assert not re.search("Sanitizer|runtime error", flight.stderr()), flight.stderr()
        for message in flight.heard:
            check_message(message, "--switch-source" in flight.process.args)


@pytest.fixture
def fly(tango, tmp_path, flights):
    """Starts a Flight."""
    from stand_in import LENIENT, OPEN_LOOP, Autopilot, Estimator, Flight  # needs pymavlink

    def start(*flags, mode="nominal", lenient=True, **parts):
        usual = ("--mode", mode, *OPEN_LOOP, *((*LENIENT, "--brake-time", 0.3) if lenient else ()))
        parts = {"autopilot": Autopilot(), "estimator": Estimator()} | parts
        flights.append(Flight(tango.path, tmp_path, (*usual, *flags), **parts))
        return flights[-1]

    return start


@pytest.fixture
def airborne(tango, tmp_path, flights):
    """Starts a ClosedLoop, with a vehicle that hovers in the pilot's mode unless told otherwise."""
    from closed_loop import ClosedLoop

    def start(vehicle, *flags, **options):
        flights.append(ClosedLoop(tango.path, tmp_path, flags, vehicle, **options))
        flights[-1].connect()
        return flights[-1]

    return start
