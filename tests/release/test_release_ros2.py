"""The ROS 2 nodes keep the parameters, topics and services of release 0.2."""

import json
from pathlib import Path

import pytest
import rclpy
from ros_interface import interface_of, keep_to_loopback

RELEASED = json.loads((Path(__file__).parent / "0.2/ros2.json").read_text())


@pytest.fixture(scope="module", autouse=True)
def ros(tmp_path_factory):
    keep_to_loopback(tmp_path_factory.mktemp("log"))
    rclpy.init(args=[])
    yield
    rclpy.shutdown()


def takes_as_much(new, old):
    """Each is "from A to B", or choices between bars."""
    if not old.startswith("from "):
        return set(old.split("|")) <= set(new.split("|"))
    (new_least, new_most), (least, most) = (map(float, text.split()[1::2]) for text in (new, old))
    return new_least <= least and new_most >= most


@pytest.mark.parametrize("node", RELEASED)
def test_a_node_offers_what_it_did(build, node):
    new = interface_of(build, node)
    for name, old in RELEASED[node]["parameters"].items():
        now = new["parameters"][name]
        assert now["type"] == old["type"] and now["read_only"] <= old["read_only"], name
        assert takes_as_much(now["takes"], old["takes"]), name
    for kind in ("publisher", "subscriber", "service"):
        assert {name: new[kind].get(name) for name in RELEASED[node][kind]} == RELEASED[node][kind]
