"""ros2/tango_vio as an ament package, linked into a workspace."""

import os
import subprocess
import sys
from xml.etree import ElementTree

from peer import PATIENCE_S, node_command

SHARE = "$(find-pkg-share tango_vio)"


def first_status(command):
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as node:
        status = next((line for line in node.stderr if "no publisher" in line), "")
        node.terminate()
        assert node.wait(PATIENCE_S) == 0
    return status


def test_it_builds_installs_and_runs(root, build, tmp_path):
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
    assert len(launch_files) == 3
    camera = {"camera_info_topic": "camera_info", "camera_roll_deg": 180}
    for launch in map(ElementTree.parse, launch_files):
        defaults = {
            f"$(var {arg.get('name')})": arg.get("default").replace(SHARE, str(share))
            for arg in launch.findall("arg")
        }
        both = len(launch.findall("node")) == 2
        for node in launch.findall("node"):
            files = [defaults[param.get("from")] for param in node.findall("param[@from]")]
            estimates = node.get("exec") == "tango_estimator_node"
            command = node_command(
                prefix / "lib/tango_vio" / node.get("exec"), camera if estimates else {}, *files
            )
            odometry = "/tango_estimator/odomimu" if both else "/ov_msckf/odomimu"
            assert f"no publisher on {'/imu/data' if estimates else odometry}" in first_status(
                command
            )
