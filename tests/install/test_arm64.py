"""The package that `make arm64` cross-builds, run under qemu."""

import json
import re
import subprocess

import pytest
from programs import run

# What JetPack 6, which is Ubuntu 22.04, has.
JETPACK = {"libc6": "2.35", "libgstreamer1.0-0": "1.20.1"}
JETPACK["libgstreamer-plugins-base1.0-0"] = "1.20.1"


@pytest.fixture(scope="module")
def package(build):
    found = list(build.glob("arm64/tango-vio_*_arm64.deb"))
    if not found:
        pytest.skip("`make arm64` builds the package")
    return found[0]


@pytest.fixture(scope="module")
def usr(package, tmp_path_factory):
    folder = tmp_path_factory.mktemp("arm64")
    run("dpkg-deb", "--extract", package, folder)
    return folder / "usr"


@pytest.fixture(scope="module")
def emulated(build, usr):
    return lambda *words: run(
        "qemu-aarch64", "-L", build / "arm64/sysroot", usr / "bin/tango", *words
    )


def test_it_is_whole_and_was_built_with_the_boards_tools(tango, build, usr, emulated):
    assert emulated("--help") == tango("--help").stdout
    assert (usr / "share/man/man1/tango.1").stat().st_size > 1000
    assert (usr / "lib/systemd/system/tango-fly@.service").exists()
    (archive,) = usr.rglob("libtango.a")
    assert set(re.findall(rb"GCC: \([^)]*\) (\d+)", archive.read_bytes())) == {b"11"}
    assert (build / "arm64/build/CMakeFiles/3.22.1").is_dir()


def test_it_needs_nothing_newer_than_jetpack_has(package):
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ["libc6", "libopenblas0", "libpng16", "libzstd1"])
    for name, version in re.findall(r"(\S+) \(>= (\S+)\)", depends):
        if name in JETPACK:
            compare = ["dpkg", "--compare-versions", version, "le", JETPACK[name]]
            assert subprocess.run(compare, check=False).returncode == 0, f"{name} {version}"


def test_a_recording_of_images_gives_the_estimate_of_this_machine(tango, emulated, tmp_path):
    mission = tmp_path / "leg.csv"
    mission.write_text("x,y,z\n0,0,10\n6,0,10\n")
    flags = ["--mission", mission, "--set", "mission.hold=1", "--camera", "images"]
    tango("sim", "square", *flags, "--camera-rate", 10, "--record", "--out", tmp_path)
    vio = ["vio", tmp_path / "recording", "--init", "truth", "--json", "--out"]
    here = json.loads(tango(*vio, tmp_path / "here").stdout)
    there = json.loads(emulated(*vio, tmp_path / "there"))
    assert there["estimated_frames"] == here["estimated_frames"] > 30
    estimates = [tmp_path / place / "estimate.txt" for place in ("here", "there")]
    assert tango.json("eval", *estimates, "--align", "none")["ate_rmse_m"] < 0.01
    assert tango.json("eval", tmp_path / "truth.txt", estimates[1])["ate_rmse_m"] < 0.1
