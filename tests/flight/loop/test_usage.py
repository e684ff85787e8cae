"""What `tango fly` refuses before it opens a link."""

import pytest

LINK = ("--link", "/dev/null,57600")


@pytest.fixture
def has_mavlink(build):
    return (build / "src/flight/mavlink/libtango_mavlink.a").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "--link is required"),
        ((*LINK, "--source", "camera"), "expected one of stdin"),
        ((*LINK, "--sticks", "1,2,3"), "expected four channels"),
        ((*LINK, "--bypass-channel", 3), "channel 3 has two jobs"),
        ((*LINK, "--tie", "0,0,0,0"), "--tie needs a mission"),
        ((*LINK, "--nominal", "m.csv", "--tie", "0,0,nan,0"), "expected X,Y,Z,DEG"),
        ((*LINK, "--fence-floor", 130), "not above its floor"),
    ],
)
def test_wrong_usage(tango, flags, cause):
    assert cause in tango("fly", *flags, status=2).stderr


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (("--link", "udpout:127.0.0.1"), 2, "port from 1 to 65535"),
        (("--link", "http://127.0.0.1"), 2, "expected udpin:HOST:PORT"),
        (("--link", "/dev/null,12345"), 2, "baud rate"),
        (LINK, 1, "not a serial port"),
        ((*LINK, "--nominal", "absent.csv"), 1, "absent.csv"),
    ],
)
def test_links_and_missions_that_cannot_be_used(tango, has_mavlink, flags, status, cause):
    if not has_mavlink:
        pytest.skip("this build has no MAVLink")
    assert cause in tango("fly", *flags, status=status).stderr


def test_a_build_without_mavlink_says_what_is_missing(tango, has_mavlink):
    if has_mavlink:
        pytest.skip("this build has MAVLink")
    assert "`make full` installs pymavlink" in tango("fly", *LINK, status=1).stderr
