"""The package as pip makes it: from a git URL to a wheel, and from that to a folder elsewhere."""

import os
import shutil
import subprocess
import sys

SOURCES = ["cmake", "deps", "docs", "include", "python", "scenarios", "src", "systemd"]
FILES = ["CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps"]
# Compiling would be most of the test's time, so this launcher takes each object that the main build
# has made from the same source. Generated sources are still compiled, and everything is linked.
REUSE = """#!/bin/sh
for word; do
    case $before in -o) object=$word ;; -c) source=$word ;; esac
    before=$word
done
if [ -f "{build}/$object" ] && cmp -s "$source" "{root}/src/${{source##*/src/}}"; then
    exec cp "{build}/$object" "$object"
fi
exec "$@"
"""

USER = """
import importlib.metadata, pathlib, tango_vio
assert importlib.metadata.version("tango-vio") == tango_vio.__version__
assert (pathlib.Path(tango_vio.__file__).parent / "py.typed").exists()
mission = {"waypoints": [[0, 0, 10], [2, 0, 10]], "hold": 0, "lead_in": 0}
law = lambda window: tango_vio.step(window, mode="nominal")
run = tango_vio.simulate({"mission": mission, "camera": {"tracks": 30}}, law=law, out="run")
print(tango_vio.__file__, run.summary["ending"])
"""


def test_a_wheel_from_a_git_url_runs_away_from_the_checkout(root, build, tmp_path):
    origin, site = tmp_path / "origin", tmp_path / "site"
    for name in SOURCES:
        shutil.copytree(root / name, origin / name)
    for name in FILES:
        shutil.copy(root / name, origin)
    git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy the sources"]):
        subprocess.run([*git, *words], check=True)

    launcher = tmp_path / "reuse"
    launcher.write_text(REUSE.format(root=root, build=build))
    launcher.chmod(0o755)
    reuse = f"--config-settings=cmake.define.CMAKE_C_COMPILER_LAUNCHER={launcher}"
    building = ["wheel", *OFFLINE, "--no-build-isolation", reuse, "--wheel-dir", tmp_path]
    subprocess.run([*PIP, *building, f"git+{origin.as_uri()}"], check=True)
    shutil.rmtree(origin)
    (wheel,) = tmp_path.glob("tango_vio-*-py3-none-linux_*.whl")
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, wheel], check=True)

    elsewhere = os.environ | {"PYTHONPATH": str(site)}
    command = [sys.executable, "-c", USER]
    printed = subprocess.check_output(command, cwd=tmp_path, env=elsewhere, text=True)
    assert printed.split() == [str(site / "tango_vio/__init__.py"), "arrived"]
    assert (tmp_path / "run/report.html").stat().st_size > 100_000
