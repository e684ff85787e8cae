"""The simulator's readings as ROS 2 messages."""

import struct

import numpy as np
from ros_flight import header, stamp
from sim_rig import rotation_of

IMU, IMAGE = "sensor_msgs/msg/Imu", "sensor_msgs/msg/Image"


def imu_message(row, variance=0):
    """Encoded here, since rclpy takes longer to fill one than the estimator takes to use it."""
    start = struct.pack("<iII4s", *stamp(row[0]).values(), 4, b"imu")
    no_attitude, unknown = [0, 0, 0, 1, -1, *[0] * 8], [variance, *[0] * 8]
    numbers = struct.pack("<37d", *no_attitude, *row[1:4], *unknown, *row[4:], *unknown)
    return b"\0\1\0\0" + start + numbers


def image_message(t, pixels, encoding="mono8"):
    return IMAGE, {
        "header": header(t, "camera"),
        "height": pixels.shape[0],
        "width": pixels.shape[1],
        "encoding": encoding,
        "step": pixels[0].nbytes,
        "data": pixels.tobytes(),
    }


def position(message):
    p = message.pose.pose.position
    return np.array([p.x, p.y, p.z])


def orientation(message):
    q = message.pose.pose.orientation
    return rotation_of([q.x, q.y, q.z, q.w])
