"""ros2/tango_vio as an ament package, linked into a workspace."""

import os
import subprocess
import sys
from xml.etree import ElementTree

from peer import PATIENCE_S, keep_to_loopback, node_command


def test_it_builds_installs_and_runs(root, build, tmp_path):
    keep_to_loopback(tmp_path)
    source, prefix = tmp_path / "tango_vio", tmp_path / "install"
    source.symlink_to(root / "ros2/tango_vio")
    options = {
        "CMAKE_BUILD_TYPE": "Quick",  # no flags, since optimising takes most of the time
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_PREFIX_PATH": sys.prefix,
        "CMAKE_PROJECT_tango_vio_INCLUDE": root / "ros2/wheels.cmake",
        "Python3_EXECUTABLE": sys.executable,
        "TANGO_ROS_PREFIX": sys.prefix,
    }
    configure = ["-G", "Ninja", "-S", source, *(f"-D{k}={v}" for k, v in options.items())]
    environment = os.environ | {"AMENT_PREFIX_PATH": sys.prefix}
    for arguments in (["-B", ".", *configure], ["--build", ".", "-j2"], ["--install", "."]):
        subprocess.run(["cmake", *arguments], cwd=tmp_path, env=environment, check=True)

    share = prefix / "share/tango_vio"
    assert (prefix / "share/ament_index/resource_index/packages/tango_vio").exists()
    assert not (prefix / "include").exists(), "the library's own install rules stay out"
    version = subprocess.check_output([build / "tango", "--version"], text=True)
    assert ElementTree.parse(share / "package.xml").findtext("version") in version
    launch_files = list(share.glob("launch/*.launch.xml"))
    assert len(launch_files) == 2
    for file in launch_files:
        launch = ElementTree.parse(file)
        default = launch.find("arg[@name='params']").get("default")
        parameters = default.replace("$(find-pkg-share tango_vio)", str(share))
        program = prefix / "lib/tango_vio" / launch.find("node").get("exec")
        with subprocess.Popen(
            node_command(program, {}, parameters), stderr=subprocess.PIPE, text=True
        ) as node:
            first_line = node.stderr.readline()
            node.terminate()
            assert node.wait(PATIENCE_S) == 0
        assert "no publisher on /ov_msckf/odomimu" in first_line
