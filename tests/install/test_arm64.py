"""The package that `make arm64` cross-builds, run under qemu."""

import json
import re
import socket
import subprocess

import pytest
from programs import run

# What JetPack 6, which is Ubuntu 22.04, has.
JETPACK = {
    "gstreamer1.0-plugins-base": "1.20.1",
    "gstreamer1.0-plugins-good": "1.20.1",
    "libbz2-1.0": "1.0.8",
    "libc6": "2.35",
    "libcjson1": "1.7.15",
    "libglib2.0-0": "2.72.1",
    "libgstreamer-plugins-base1.0-0": "1.20.1",
    "libgstreamer1.0-0": "1.20.1",
    "liblz4-1": "1.9.3",
    "libopenblas0": "0.3.20",
    "libpng16-16": "1.6.37",
    "libsqlite3-0": "3.37.2",
    "libturbojpeg": "2.1.2",
    "libyaml-0-2": "0.2.2",
    "libzstd1": "1.4.8",
    "zlib1g": "1:1.2.11.dfsg-2",
}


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


def jetpack_has(wanted):
    name, version = re.fullmatch(r"(\S+)(?: \(>= (\S+)\))?", wanted).groups("0")
    compare = ["dpkg", "--compare-versions", version, "le", JETPACK.get(name, "")]
    return subprocess.run(compare, check=False).returncode == 0


def test_it_needs_nothing_newer_than_jetpack_has(package):
    depends = run("dpkg-deb", "--field", package, "Depends").strip()
    assert all(name in depends for name in ["libopenblas0", "libzstd1", "plugins-base"])
    needs = [need.split(" | ") for need in depends.split(", ")]
    assert [choices for choices in needs if not any(map(jetpack_has, choices))] == []


def test_it_reads_a_camera_through_gstreamer(build, emulated, tmp_path, monkeypatch):
    # Scanning every plugin would take long under qemu, and the scanner itself cannot start there.
    (plugins := tmp_path / "plugins").mkdir()
    for name in ["coreelements", "app", "videoconvertscale", "rawparse"]:
        file = f"libgst{name}.so"
        (plugins / file).symlink_to(next((build / "arm64/sysroot/usr/lib").glob(f"*/gst*/{file}")))
    monkeypatch.setenv("GST_PLUGIN_SYSTEM_PATH", str(plugins))
    monkeypatch.setenv("GST_REGISTRY", str(tmp_path / "registry"))
    monkeypatch.setenv("GST_REGISTRY_FORK", "no")
    (tmp_path / "film").write_bytes(bytes(3 * 64 * 48 * 2))
    video = f"filesrc location={tmp_path}/film ! rawvideoparse format=yuy2 width=64 height=48"
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        flags = ["--link", f"udpout:127.0.0.1:{silent.getsockname()[1]}", "--video", video]
        summary = json.loads(emulated("fly", *flags, "--record", "--out", tmp_path, "--json"))
    assert summary["images"] == 3


def test_a_recording_of_images_gives_the_estimate_of_this_machine(tango, emulated, tmp_path):
    mission = tmp_path / "leg.csv"
    mission.write_text("x,y,z\n0,0,10\n6,0,10\n")
    small = "camera.width=320,camera.height=240,camera.focal_length=190"
    flags = [
        "--mission",
        mission,
        "--set",
        f"mission.hold=1,mission.lead_in=10,{small}",
        "--camera",
        "images",
    ]
    tango("sim", "square", *flags, "--camera-rate", 10, "--record", "--out", tmp_path)
    vio = ["vio", tmp_path / "recording", "--init", "truth", "--persistent", 25, "--json", "--out"]
    here = json.loads(tango(*vio, tmp_path / "here").stdout)
    there = json.loads(emulated(*vio, tmp_path / "there"))
    assert there["estimated_frames"] == here["estimated_frames"] > 30
    estimates = [tmp_path / place / "estimate.txt" for place in ("here", "there")]
    assert tango.json("eval", *estimates, "--align", "none")["ate_rmse_m"] < 0.01
    assert tango.json("eval", tmp_path / "truth.txt", estimates[1])["ate_rmse_m"] < 0.1
