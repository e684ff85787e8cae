"""Fixtures for the tests that run the built program."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("TANGO_BUILD", ROOT / "build"))
SHARED = Path(os.environ.get("TANGO_SHARED", ROOT.parent / "shared"))
CTEST_SKIP = 77


class Tango:
    path = Path(os.environ.get("TANGO_PROGRAM", BUILD / "tango"))

    def __call__(self, *args, status=0, stdin="", **options):
        """Run the program and check its exit status."""
        command = [self.path, *map(str, args)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, text=True, check=False, **options
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, *args, **options):
        return json.loads(self(*args, "--json", **options).stdout)


@pytest.fixture(scope="session")
def tango():
    return Tango()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    return BUILD


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the recordings are not in {SHARED}")
    return SHARED


def pytest_sessionfinish(session, exitstatus):
    """Let CTest show a file whose tests all skipped as skipped."""
    outcomes = session.config.pluginmanager.get_plugin("terminalreporter").stats
    if exitstatus == 0 and "skipped" in outcomes and "passed" not in outcomes:
        session.exitstatus = CTEST_SKIP
