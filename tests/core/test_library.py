"""What a flight-software reviewer checks of the built core, and its NEON code under qemu."""

import re
import shutil

import pytest
from programs import run

LIBM = {"exp", "floor", "fmax", "fmin", "hypot", "log", "sqrt"}
EMITTED_BY_COMPILERS = {"memcpy", "memmove", "memset", "__stack_chk_fail", "_GLOBAL_OFFSET_TABLE_"}


@pytest.fixture(scope="module")
def symbols(build):
    return re.findall(r" (\w) (\S+)$", run("nm", build / "libtango.a"), re.MULTILINE)


def test_it_calls_nothing_but_libm(symbols):
    defined = {name for kind, name in symbols if kind == "T"}
    assert "tango_filter_step" in defined
    assert {name for kind, name in symbols if kind == "U"} - defined <= LIBM | EMITTED_BY_COMPILERS


def test_it_has_no_writable_globals_and_one_prefix(symbols):
    assert [name for kind, name in symbols if kind in "bBdDC"] == []
    assert all(name.startswith("tango_") for kind, name in symbols if kind in "TR")


def test_each_header_compiles_as_cpp(root):
    headers = sorted((root / "include/tango").glob("*.h"))
    assert headers
    flags = ["-std=c++11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only"]
    run("c++", *flags, "-I", root / "include", "-x", "c++", *headers)


def test_neon_agrees_with_portable(root, tmp_path):
    compiler = "aarch64-linux-gnu-gcc"
    if not (shutil.which(compiler) and shutil.which("qemu-aarch64")):
        pytest.skip(f"needs {compiler} and qemu-aarch64")
    cross = ["SYSTEM_NAME=Linux", "SYSTEM_PROCESSOR=aarch64", f"C_COMPILER={compiler}"]
    options = [f"-DCMAKE_{option}" for option in cross] + [
        "-DTANGO_PROGRAM=OFF",
        "-DTANGO_WERROR=ON",
    ]
    run("cmake", "-G", "Ninja", "-S", root, "-B", tmp_path, *options)
    run("cmake", "--build", tmp_path, "--target", "tango_static")
    sources = [root / "tests/core/backends.c", root / "tests/core/scene.c", tmp_path / "libtango.a"]
    includes = ["-I", root / "include", "-I", root / "src"]
    run(compiler, "-O1", "-static", *includes, *sources, "-lm", "-o", tmp_path / "backends")
    assert "neon: 0 differences" in run("qemu-aarch64", tmp_path / "backends")
