"""Bags written by the `rosbags` package."""

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_JAZZY)


def value_of(description, given):
    kind, detail = description
    if kind == Nodetype.NAME:
        return build(detail, given or {})
    if kind == Nodetype.BASE:
        return given or ("" if detail[0] == "string" else 0)
    item, length = detail
    if item[0] == Nodetype.NAME:
        return [value_of(item, each) for each in given or []]
    return np.array(list(given or [0] * length), item[1][0])


def build(kind, fields):
    values = {name: value_of(of, fields.get(name)) for name, of in TYPES.fielddefs[kind][1]}
    return TYPES.types[kind](**values)


def write_bag(path, records, compression=None, big_endian=False, storage="MCAP"):
    """`records` are (time, topic, (type, fields or bytes)). Returns the folder."""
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
