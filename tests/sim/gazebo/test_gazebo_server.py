"""`--world gazebo` against a mock of the adapter, so that none of this needs Gazebo."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

SCENARIO = """\
version: 1
mission: {waypoints: [[0, 0, 20], [8, 0, 20]], hold: 1, lead_in: 0}
camera: {width: 96, height: 64, focal_length: 80}
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Mock:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.scenario, self.temporary = folder / "short.yaml", folder / "tmp"
        self.scenario.write_text(SCENARIO)
        self.temporary.mkdir()
        (folder / "mine.sdf").touch()
        self.own_world = ("--set", f"gazebo.world={folder / 'mine.sdf'}")
        self.sim = ("sim", self.scenario, "--world", "gazebo", "--no-report", "--out", self.out)
        adapter = folder / "adapter"
        script = Path(__file__).with_name("mock_adapter.py")
        adapter.write_text(f'#!/bin/sh\nexec "{sys.executable}" -B "{script}" "$@"\n')
        adapter.chmod(0o755)

    def env(self, fault="", **more):
        return {
            **os.environ,
            "TANGO_GAZEBO_ADAPTER": str(self.folder / "adapter"),
            "HOME": str(self.folder / "absent"),
            "TMPDIR": str(self.temporary),
            "MOCK_RECORD": str(self.folder / "record"),
            "MOCK_FAULT": fault,
            **more,
        }

    def servers(self):
        record = self.folder / "record"
        lines = record.read_text().split("\n")[:-1] if record.exists() else []
        return [json.loads(line) for line in lines]

    def assert_nothing_is_left(self):
        assert self.servers()
        for server in self.servers():
            wait_until(lambda server=server: not any(map(is_running, server["pids"])))
        assert not list(self.temporary.iterdir())
        assert not (self.folder / "absent").exists()


@pytest.fixture
def mock(tmp_path):
    made = Mock(tmp_path)
    yield made
    for server in made.servers():
        if is_running(server["pids"][1]):
            with contextlib.suppress(ProcessLookupError):
                os.kill(server["pids"][1], signal.SIGKILL)


def test_it_takes_off_and_flies_a_users_world_on_loopback(tango, mock):
    mine = "gazebo: {world: mine.sdf, camera_topic: /eye, imu_topic: /ear}\n"
    mock.scenario.write_text(SCENARIO + mine)
    done = tango(*mock.sim, "--mode", "nominal", "--json", env=mock.env())
    figures = json.loads(done.stdout)
    assert figures["arrived"]
    assert figures["camera"] == "images"
    assert figures["max_path_error_m"] < 0.5
    assert figures["pairs"] == pytest.approx(figures["duration_s"] / 0.033, abs=2)
    (server,) = mock.servers()
    assert server["arguments"][1].endswith("mine.sdf")
    assert server["arguments"][3:5] == ["/eye", "/ear"]
    assert server["address"] == "127.0.0.1"
    assert server["interfaces"] == ["lo"] or "allows no network namespace" in done.stderr
    mock.assert_nothing_is_left()


def test_compare_gives_each_run_a_server(tango, mock):
    flags = ("--world", "gazebo", "--modes", "nominal", "--seeds", 2, "--out", mock.out)
    tango("compare", mock.scenario, *flags, *mock.own_world, env=mock.env())
    assert len({server["arguments"][2] for server in mock.servers()}) == 2
    mock.assert_nothing_is_left()


@pytest.mark.parametrize(
    ("fault", "causes"),
    [
        ("die", ["died (Killed)", "\n  [Err] last words"]),
        ("hang", ["hung", "the next step", "\n  [Err] last words"]),
        ("blind", ["silent", "the image on /quadrotor/camera"]),
    ],
)
def test_a_failing_server_is_named_and_the_log_is_kept(tango, mock, fault, causes):
    env = mock.env(fault, TANGO_GAZEBO_TIMEOUT="3")
    done = tango(*mock.sim, *mock.own_world, status=1, env=env)
    assert all(cause in done.stderr for cause in causes), done.stderr
    rows = [row for row in (mock.out / "log.csv").read_text().splitlines() if row[0] != "#"]
    assert len(rows) > 40
    mock.assert_nothing_is_left()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("unloadable", "status 1 while tango was waiting for the world to load"),
        ("slow_imu", "comes every 6 ms: set imu.rate to 166"),
        ("large", "images are 160 x 64"),
    ],
)
def test_a_world_that_does_not_fit_is_named(tango, mock, fault, cause):
    assert cause in tango(*mock.sim, *mock.own_world, status=1, env=mock.env(fault)).stderr
    mock.assert_nothing_is_left()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_hung_server_ends_with_the_program(tango, mock, number):
    command = map(str, (tango.path, *mock.sim, *mock.own_world))
    with subprocess.Popen(list(command), env=mock.env("hang")) as program:
        wait_until(lambda: mock.servers() and not list(mock.temporary.iterdir()))
        program.send_signal(number)
    assert program.returncode == -number
    wait_until(lambda: not is_running(mock.servers()[0]["pids"][0]))


def test_its_absence_says_how_to_build_it(tango, mock, monkeypatch):
    monkeypatch.delenv("TANGO_GAZEBO_ADAPTER", raising=False)
    monkeypatch.setattr(tango, "path", shutil.copy(tango.path, mock.folder))
    assert "make gazebo" in tango(*mock.sim, status=1).stderr


def test_without_micromamba_the_installer_says_how_to_get_it(root, tmp_path):
    for program in ("bash", "cat", "realpath"):
        (tmp_path / program).symlink_to(shutil.which(program))
    command = [root / "tools/install-gazebo", tmp_path / "prefix"]
    done = subprocess.run(command, env={"PATH": tmp_path}, capture_output=True, check=False)
    assert done.returncode == 1
    assert b"micromamba-installation" in done.stderr


def test_our_world_is_whole_and_says_what_it_leaves_out(tango, mock):
    files = mock.folder / "files"
    keys = "terrain.hills=3,camera.readout=0.01,errors.focal=0.25,gazebo.imu_topic=/a&b"
    env = mock.env("unloadable", TANGO_GAZEBO_FILES=str(files))
    done = tango(*mock.sim, "--set", keys, status=1, env=env)
    assert "Gazebo cannot honour terrain.hills, camera.readout\n" in done.stderr

    vehicle = ET.parse(ET.parse(files / "world.sdf").findtext(".//include/uri"))
    assert vehicle.findtext(".//sensor[@type='imu']/topic") == "/a&b"
    assert float(vehicle.findtext(".//horizontal_fov")) == pytest.approx(0.89504, abs=1e-5)
    assert all(len(tag) or tag.text for tag in vehicle.iter()), "a field was not filled"

    lines = (files / "ground.obj").read_text().splitlines()
    corners = [[float(x) for x in line.split()[1:3]] for line in lines if line.startswith("v ")]
    tiles = list(zip(corners[::4], corners[2::4], strict=True))
    xs = [x for x, _ in corners]
    assert sum((b[0] - a[0]) ** 2 for a, b in tiles) == pytest.approx((max(xs) - min(xs)) ** 2)
    (below,) = [b[0] - a[0] for a, b in tiles if a[0] <= 4 < b[0] and a[1] <= 0 < b[1]]
    assert 0.6 < (below / 240) / (20 / 80) <= 1.2  # texels over pixels
