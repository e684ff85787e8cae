"""The tracker's NEON back end, under qemu."""

import shutil

import pytest
from programs import run


def test_neon_agrees_with_portable(root, tmp_path):
    compiler = "aarch64-linux-gnu-gcc"
    if not (shutil.which(compiler) and shutil.which("qemu-aarch64")):
        pytest.skip(f"needs {compiler} and qemu-aarch64")
    pixels = root / "src/estimator/tracker/pixels"
    sources = [pixels / name for name in ("cpu_arm64.c", "pixel_neon.c", "pixel_portable.c")]
    sources.append(root / "tests/estimator/tracker/back_ends.c")
    flags = ["-O3", "-ffp-contract=off", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-static"]
    includes = ["-I", root / "include", "-I", root / "src"]
    run(compiler, *flags, *includes, *sources, "-lm", "-o", tmp_path / "back_ends")
    assert "neon: 0 differences" in run("qemu-aarch64", tmp_path / "back_ends")
