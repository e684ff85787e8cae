"""A real ROS 2 node, on rclpy, that plays everything round the nodes under test."""

import array
import ctypes
import fcntl
import importlib
import json
import os
import re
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
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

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
    if not isinstance(name, str):
        return name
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
            is_array = isinstance(value, bytes) and key == "data"
            setattr(message, key, array.array("B", value) if is_array else value)
    return message


def node_command(program, parameters, *files):
    command = [program, "--ros-args"]
    for file in filter(None, files):
        command += ["--params-file", file]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value)}"]
    return command


class Peer:
    """`publishes` and `hears` map topics to types. It hears /diagnostics as well. `commands` maps
    the name of each node to its command line; the methods are about the first unless told.
    `latched` maps topics to a message that is published before the nodes start."""

    def __init__(self, commands, publishes, hears, best_effort=False, latched=(), **options):
        self.node = rclpy.create_node("peer", enable_rosout=False, start_parameter_services=False)
        reliable = QoSProfile(depth=100)
        lossy = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.publishers = {
            topic: self.node.create_publisher(
                message_class(kind),
                topic,
                kept if topic in latched else lossy if best_effort else reliable,
            )
            for topic, kind in publishes.items()
        }
        for topic in latched:
            self.publish(topic, latched[topic])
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
        self.processes = {
            name: subprocess.Popen(command, **options) for name, command in commands.items()
        }
        self.name, self.process = next(iter(self.processes.items()))

    def connect(self):
        """Both ends must know each other before a best-effort message gets through."""
        self.wait(lambda: all(p.get_subscription_count() for p in self.publishers.values()))
        self.wait(lambda: all(s.get_publisher_count() for s in self.subscriptions.values()))
        for name in self.processes:
            self.wait_for_status(lambda s: not re.search("no (publ|subscr)", s.message), name)

    def close(self):
        for name in list(self.processes):
            self.kill(name)
        self.node.destroy_node()

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def publish(self, topic, message):
        """The message is (type, fields), or its encoded bytes."""
        if not isinstance(message, bytes):
            message = fill(message_class(message[0])(), message[1])
        self.publishers[topic].publish(message)

    def listen(self):
        for topic, subscription in self.subscriptions.items():
            while taken := subscription.handle.take_message(subscription.msg_type, False):
                self.heard[topic].append(taken[0])

    def wait(self, condition, pause_s=0.001):
        deadline = time.monotonic() + PATIENCE_S
        while self.listen() or not condition():
            assert all(p.poll() is None for p in self.processes.values()), "a node has ended"
            assert time.monotonic() < deadline, self.heard["/diagnostics"][-1:]
            time.sleep(pause_s)
        self.listen()

    def statuses(self, name=None):
        heard = (message.status[0] for message in self.heard["/diagnostics"])
        return [status for status in heard if status.hardware_id == f"/{name or self.name}"]

    def wait_for_status(self, condition, name=None):
        self.wait(lambda: any(map(condition, self.statuses(name)[-1:])), pause_s=0.01)
        return next(filter(condition, reversed(self.statuses(name))))

    def status_of(self, text, name=None):
        """The level and the values, once the message holds `text`."""
        status = self.wait_for_status(lambda status: text in status.message, name)
        return status.level[0], values_of(status)

    def counts(self, name=None, **least):
        """The values, once each of those named has reached a number."""

        def reached(status):
            return all(float(values_of(status)[key]) >= n for key, n in least.items())

        return values_of(self.wait_for_status(reached, name))

    def call(self, service, name, **fields):
        client = self.node.create_client(service, f"/{self.name}/{name}")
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


def values_of(status):
    return {pair.key: pair.value for pair in status.values}


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def linear(command):
    v = command.twist.linear
    return np.array([v.x, v.y, v.z])
