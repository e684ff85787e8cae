"""A real ROS 2 node, on rclpy, that plays everything round tango_vio_node."""

import array
import ctypes
import fcntl
import importlib
import json
import os
import signal
import socket
import struct
import subprocess
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

PATIENCE_S = 60


def keep_to_loopback(folder):
    """Call it before ROS starts. Children inherit all of it."""
    for name in list(os.environ):
        if name.startswith(("ROS_", "RMW_", "FASTDDS_", "FASTRTPS_")):
            del os.environ[name]
    os.environ.update(
        FASTDDS_DEFAULT_PROFILES_FILE=str(Path(__file__).with_name("loopback.xml")),
        ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",  # leaves the profile as it is
        ROS_DOMAIN_ID=str(20 + os.getpid() % 80),
        ROS_LOG_DIR=str(folder),
    )
    # Where that is allowed, a network of its own also keeps two runs of the tests apart.
    clone_newnet, set_interface_flags, up = 0x40000000, 0x8914, 1
    if ctypes.CDLL(None).unshare(clone_newnet) == 0:
        with socket.socket(type=socket.SOCK_DGRAM) as control:
            fcntl.ioctl(control, set_interface_flags, struct.pack("16sH22x", b"lo", up))


def message_class(name):
    package, *_, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


def fill(message, fields):
    for key, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, key), value)
        elif isinstance(value, list) and isinstance(value[0], dict):
            item = message_class(message.get_fields_and_field_types()[key][len("sequence<") : -1])
            setattr(message, key, [fill(item(), each) for each in value])
        else:
            setattr(message, key, array.array("B", value) if isinstance(value, bytes) else value)
    return message


def node_command(program, parameters, file=None):
    command = [program, "--ros-args", *(["--params-file", file] if file else [])]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value)}"]
    return command


class Peer:
    """`publishes` and `hears` map topics to types. It hears /diagnostics as well."""

    def __init__(self, command, publishes, hears, best_effort=False, stdout=None):
        self.node = rclpy.create_node("peer", enable_rosout=False, start_parameter_services=False)
        reliable = QoSProfile(depth=100)
        lossy = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.publishers = {
            topic: self.node.create_publisher(
                message_class(kind), topic, lossy if best_effort else reliable
            )
            for topic, kind in publishes.items()
        }
        self.heard = defaultdict(list)
        # Last, so that once it is matched the others are.
        hears = hears | {"/diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}
        self.subscriptions = {
            topic: self.node.create_subscription(
                message_class(kind),
                topic,
                self.heard[topic].append,
                lossy if "cmd_vel" in topic else reliable,
            )
            for topic, kind in hears.items()
        }
        self.process = subprocess.Popen(command, stdout=stdout)

    def connect(self):
        """Both ends must know each other before a best-effort message gets through."""
        self.wait(lambda: all(p.get_subscription_count() for p in self.publishers.values()))
        self.wait(lambda: all(s.get_publisher_count() for s in self.subscriptions.values()))
        self.wait_for_status(lambda s: "publisher" not in s.message and "subscr" not in s.message)

    def close(self):
        self.process.kill()
        self.process.wait()
        self.node.destroy_node()

    def publish(self, topic, message):
        self.publishers[topic].publish(fill(message_class(message[0])(), message[1]))

    def listen(self):
        for topic, subscription in self.subscriptions.items():
            while taken := subscription.handle.take_message(subscription.msg_type, False):
                self.heard[topic].append(taken[0])

    def wait(self, condition, pause_s=0.001):
        deadline = time.monotonic() + PATIENCE_S
        while self.listen() or not condition():
            assert self.process.poll() is None, "the node has ended"
            assert time.monotonic() < deadline, self.heard["/diagnostics"][-1:]
            time.sleep(pause_s)
        self.listen()

    def wait_for_status(self, condition):
        heard = self.heard["/diagnostics"]
        self.wait(lambda: heard and condition(heard[-1].status[0]), pause_s=0.01)
        return heard[-1].status[0]

    def call(self, service, name, **fields):
        client = self.node.create_client(service, f"/tango_vio/{name}")
        self.wait(client.service_is_ready)
        # A server that has not yet found a new client's reader drops its answer.
        for _ in range(PATIENCE_S // 2):
            future = client.call_async(service.Request(**fields))
            rclpy.spin_until_future_complete(self.node, future, timeout_sec=2)
            if future.done():
                return future.result()
        raise TimeoutError(name)

    def set(self, **values):
        changes = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        return self.call(SetParameters, "set_parameters", parameters=changes).results

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        status = self.process.wait(PATIENCE_S)
        self.listen()
        return status


def linear(command):
    v = command.twist.linear
    return np.array([v.x, v.y, v.z])
