"""Bags written by the `rosbags` package."""

import numpy as np
from rosbags import rosbag1
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

TYPES = get_typestore(Stores.ROS2_JAZZY)
ROS1_TYPES = get_typestore(Stores.ROS1_NOETIC)
ROS1_TYPES.register(
    get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
)
KINDS = ["MCAP", "SQLITE3", "ROS1"]


def value_of(description, given, types):
    kind, detail = description
    if kind == Nodetype.NAME:
        return build(detail, given or {}, types)
    if kind == Nodetype.BASE:
        return given or ("" if detail[0] == "string" else 0)
    item, length = detail
    if item[0] == Nodetype.NAME:
        return [value_of(item, each, types) for each in given or []]
    if isinstance(given, bytes):
        return np.frombuffer(given, item[1][0])
    return np.array(list(given or [0] * length), item[1][0])


def build(kind, fields, types=TYPES):
    described = types.fielddefs[kind][1]
    return types.types[kind](
        **{n: value_of(of, fields.get(n.lower()), types) for n, of in described}
    )


def write_ros1(path, records, compression):
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 1 << 14
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    connections = {}
    with writer:
        for t, topic, (kind, fields) in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=ROS1_TYPES)
            data = ROS1_TYPES.serialize_ros1(build(kind, fields, ROS1_TYPES), kind)
            writer.write(connections[topic], round(t * 1e9), data)
    return path


def write_bag(path, records, compression=None, big_endian=False, storage="MCAP"):
    """`records` are (time, topic, (type, fields or bytes)). Returns the folder, or ROS 1's file."""
    if storage == "ROS1":
        return write_ros1(path.with_suffix(".bag"), records, compression)
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for t, topic, (kind, fields) in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            if not isinstance(fields, bytes):
                message = build(kind, fields)
                fields = TYPES.serialize_cdr(message, kind, little_endian=not big_endian)
            writer.write(connections[topic], round(t * 1e9), fields)
    return path


def records_of(mcap):
    """(opcode, body) of each record of a file's bytes."""
    at = 8
    while at < len(mcap) - 8:
        size = int.from_bytes(mcap[at + 1 : at + 9], "little")
        yield mcap[at], mcap[at + 9 : at + 9 + size]
        at += 9 + size


def rechunk(plain, pack):
    """A plain file with each chunk's records replaced by `pack(records)`, a whole record."""
    out = [plain[:8]]
    for opcode, body in records_of(plain):
        out.append(pack(body[40:]) if opcode == 6 else record(opcode, body))
    return b"".join([*out, plain[:8]])


def record(opcode, body):
    return bytes([opcode]) + len(body).to_bytes(8, "little") + body
