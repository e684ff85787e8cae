"""The installed files, the package, and the library as other projects take it."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from programs import run

USER_OUTPUT = "stale_data\n"


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs {program}")


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """Installed in one place and then moved, so that no path in it can be absolute."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def check_user_project(root, folder, *options):
    run("cmake", "-G", "Ninja", "-S", root / "tests/install/user", "-B", folder, *options)
    run("cmake", "--build", folder)
    assert run(folder / "user_static") == run(folder / "user_shared") == USER_OUTPUT
    assert "libtango.so" not in run("readelf", "-d", folder / "user_static")
    assert "libtango.so" in run("readelf", "-d", folder / "user_shared")


def test_the_program_flies_from_an_empty_folder(prefix, tmp_path):
    flags = ["--set", "mission.hold=1", "--out", "out", "--json"]
    flown = run(prefix / "bin/tango", "sim", "hover", *flags, cwd=tmp_path, env={})
    assert json.loads(flown)["ending"] == "arrived"
    assert "Dygraph" in (tmp_path / "out/report.html").read_text()


def test_the_program_looks_for_the_openvins_module_beside_the_libraries(prefix, tmp_path):
    module = next(prefix.rglob("libtango.a")).parent / "tango/tango-openvins.so"
    module.parent.mkdir(exist_ok=True)
    module.write_text("no library")
    command = [prefix / "bin/tango", "sim", "hover", "--estimator", "openvins", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False, env={})
    assert "cannot load the openvins module" in done.stderr


def test_the_shared_library_exports_the_headers_functions_and_no_more(prefix):
    headers = "".join(file.read_text() for file in prefix.glob("include/tango/*.h"))
    declared = set(re.findall(r"^TANGO_API[^(]*?(\w+)\(", headers, re.MULTILINE))
    symbols = run("nm", "-D", "--defined-only", "-j", next(prefix.rglob("libtango.so")))
    assert "tango_filter_step" in declared
    assert set(symbols.split()) == declared


def test_the_man_page_has_every_command_and_flag(tango, prefix):
    need("groff")
    page = prefix / "share/man/man1/tango.1"
    assert run("sh", "-c", 'groff -man -ww -z "$0" 2>&1', page) == ""
    text = page.read_text().replace("\\-", "-")
    commands = re.findall(r"^  ([a-z]+)  ", tango("--help").stdout, re.MULTILINE)
    assert "compare" in commands
    for command in commands:
        assert f".SS tango {command}\n" in text
        flags = re.findall(r"^  (--\S+)", tango(command, "--help").stdout, re.MULTILINE)
        assert [flag for flag in flags if f".TP\n\\fB{flag}\\f" not in text] == []


def test_find_package(root, prefix, tmp_path):
    check_user_project(root, tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.parametrize("linking", [[], ["--static"]])
def test_pkg_config(root, prefix, tmp_path, linking):
    folder = next(prefix.rglob("tango.pc")).parent
    env = {**os.environ, "PKG_CONFIG_PATH": str(folder), "LD_LIBRARY_PATH": str(folder.parent)}
    flags = run("pkg-config", *linking, "--cflags", "--libs", "tango", env=env).split()
    run("cc", *linking, root / "tests/install/user/main.c", *flags, "-o", tmp_path / "user")
    assert run(tmp_path / "user", env=env) == USER_OUTPUT


def test_fetch_content_needs_only_a_c_compiler(root, tmp_path):
    origin = tmp_path / "origin"
    git = ["git", "--git-dir", origin, "--work-tree", root, "-c", "user.name=test"]
    run("git", "init", "--bare", "-b", "main", origin)
    run(*git, "add", "CMakeLists.txt", "cmake", "include", "src", cwd=root)
    run(*git, "-c", "user.email=test", "commit", "--no-gpg-sign", "-m", "The working tree")
    lacking = ["-DCMAKE_CXX_COMPILER=/bin/false", "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON"]
    check_user_project(root, tmp_path / "build", f"-DTANGO_URL={origin.as_uri()}", *lacking)


def test_the_package_depends_on_the_libraries_that_the_program_loads(build, tmp_path):
    need("dpkg-shlibdeps", "file")
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("tango-vio_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ["libc6", "libcjson1", "libyaml-0-2", "libopenblas0"])
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    usr = tmp_path / "root/usr"
    assert run(usr / "bin/tango", "--version").startswith("tango ")
    names = {file.name for file in usr.rglob("*")}
    assert names >= {"libtango.a", "tango.h", "tango.pc", "tango-config.cmake", "tango.1"}
    assert "tango-openvins.so" not in names


def test_the_core_fits_a_cortex_m7(root):
    need("arm-none-eabi-gcc")
    sizes = json.loads(run(sys.executable, root / "tools/footprint.py", "--json"))
    print(sizes)
    assert 10_000 < sizes["code and constants"] < 64 * 1024
    assert sizes["static RAM"] == 0
    assert 500 < sizes["stack of tango_control_step"] < 8 * 1024


def test_systemd_accepts_the_unit(prefix, tmp_path):
    need("systemd-analyze")
    text = (prefix / "lib/systemd/system/tango-fly@.service").read_text()
    unit = tmp_path / "tango-fly@pilot.service"
    unit.write_text(text.replace("ExecStart=tango ", f"ExecStart={prefix}/bin/tango "))
    assert run("sh", "-c", 'systemd-analyze verify --man=no "$0" 2>&1', unit) == ""
