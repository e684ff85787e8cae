"""The guides, followed as a reader without a vehicle would."""

import os
import re
import socket

import pytest
from programs import run

STEP = re.compile(r"^```sh\n(.*?)^```\n\n```text\n(.*?)^```", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


def wording(text):
    """Figures differ between processors, and so does the filter's back end."""
    return re.sub(r" +", " ", NUMBER.sub("N", re.sub(r"back end \w+", "", text)))


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def follow(root, build, tmp_path):
    """Runs each `sh` block, and checks it against the `text` block after it, in which `...` stands
    for any lines. The `console` blocks need a vehicle. Gives all that was printed."""

    def follow(name):
        guide = (root / "docs" / name).read_text()
        steps = STEP.findall(guide)
        assert len(steps) == guide.count("```sh") > 0
        (tmp_path / "examples").symlink_to(root / "examples")
        env = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}"}
        printed = []
        for commands, shown in steps:
            script = commands.replace(":14599", f":{free_port()}")
            printed.append(run("bash", "-e", "-c", script, cwd=tmp_path, env=env))
            pattern = ".*".join(map(re.escape, wording(shown).split("...\n")))
            assert re.fullmatch(pattern, wording(printed[-1]), re.DOTALL), printed[-1]
        return "".join(printed)

    return follow


def figure(printed, lead):
    return float(re.search(rf"{lead} +({NUMBER.pattern})", printed)[1])


def test_from_a_bare_camera_to_a_flight_that_loses_gps(follow):
    printed = follow("camera-guide.md")
    # The field rig's camera is 25 ms off the IMU's clock, and takes 15 ms to read out.
    assert abs(figure(printed, "Time shift")) == pytest.approx(25, abs=1.5)
    assert figure(printed, "Readout") == pytest.approx(15, abs=2)
    without_gps_m = figure(printed, "without GPS")
    assert without_gps_m > 300
    assert figure(printed, "landed") < 2 + 0.01 * without_gps_m


def test_adding_the_filter_to_an_estimator(follow):
    printed = follow("estimator-guide.md")
    assert figure(printed, "\nframes") == 20
    assert figure(printed, "bad_lines") == figure(printed, "frames_dropped") == 0


def test_every_command_in_the_manual_has_the_flags_that_it_is_given(root, tango):
    commands = re.findall(r"^  ([a-z]+)  ", tango("--help").stdout, re.MULTILINE)
    flags = {name: set(re.findall(r"--[\w-]+", tango(name, "--help").stdout)) for name in commands}
    used = [
        (page.name, name, flag)
        for page in [*root.glob("*.md"), *root.glob("docs/*.md")]
        for name, rest in re.findall(
            rf"\btango ({'|'.join(commands)}) ([^`|\n]*)", page.read_text().replace("\\\n", "")
        )
        for flag in re.findall(r"(?<!\S)--[\w-]+", re.sub(r"'[^']*'", "", rest))
    ]
    assert len(used) > 50
    assert [use for use in used if use[2] not in {"--help", *flags[use[1]]}] == []
