"""ROS 2 on loopback, and peers that are closed after each test."""

import pytest
import rclpy
from lockstep import Lockstep
from peer import keep_to_loopback


@pytest.fixture(scope="session", autouse=True)
def ros(tmp_path_factory):
    keep_to_loopback(tmp_path_factory.mktemp("log"))
    rclpy.init(args=[])
    yield
    rclpy.shutdown()


@pytest.fixture
def connect():
    peers = []

    def connect(peer):
        peers.append(peer)
        peer.connect()
        return peer

    yield connect
    for peer in peers:
        peer.close()


@pytest.fixture
def program(build):
    return build / "tango_vio_node"


@pytest.fixture
def start(program, connect):
    """Starts the filter node in lockstep."""
    return lambda *args, **options: connect(Lockstep(program, *args, **options))
