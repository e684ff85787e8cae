"""What a running ROS 2 node offers: its parameters, topics and services."""

import sys
from pathlib import Path

import rclpy
from rcl_interfaces import srv

sys.path.append(str(Path(__file__).parents[1] / "ros2"))
from peer import Peer, keep_to_loopback, node_command

__all__ = ["interface_of", "keep_to_loopback"]

CAMERA = Path(__file__).with_name("0.2") / "learnt_camchain.yaml"
NODES = {
    "tango_vio": ("tango_vio_node", {}),
    "tango_estimator": ("tango_estimator_node", {"calibration": str(CAMERA)}),
}


def parameters_of(peer):
    names = peer.call(srv.ListParameters, "list_parameters").result.names
    described = peer.call(srv.DescribeParameters, "describe_parameters", names=names).descriptors
    return {
        each.name: {
            "type": each.type,
            "read_only": each.read_only,
            "takes": each.additional_constraints,
        }
        for each in described
    }


def interface_of(folder, name):
    program, given = NODES[name]
    peer = Peer({name: node_command(folder / program, given)}, {}, {})
    try:
        peer.wait_for_status(lambda _: True)
        found = {"parameters": parameters_of(peer)}
        # A node's name reaches the graph by a topic of its own, which can lag behind its services.
        peer.wait(lambda: name in peer.node.get_node_names())
        rclpy.spin_once(peer.node, timeout_sec=0.2)
        for kind in ("publisher", "subscriber", "service"):
            found[kind] = dict(getattr(peer.node, f"get_{kind}_names_and_types_by_node")(name, "/"))
        return found
    finally:
        peer.close()
