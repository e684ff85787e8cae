"""What MAVROS and ArduPilot's DDS client publish of the autopilot's state.

The types are the stand-ins that stand_ins/build.py makes. They have no Python binding, so the
messages are encoded here, which also checks the node against an encoder other than its own.
"""

import ctypes
import os
import struct

ON_GROUND, IN_AIR, TAKEOFF, LANDING = 1, 2, 3, 4
ACTIVE, CRITICAL = 4, 5
COPTER, GUIDED, LOITER, FS_EKF = 2, 4, 5, 24

# Little-endian CDR, and a header with no stamp and an empty frame. 13 bytes follow the first 4.
HEADER = b"\0\1\0\0" + struct.pack("<iII", 0, 0, 1) + b"\0"


def stand_in_type(folder, package, name):
    """A class that rclpy takes for a message type, as long as it is only given bytes."""
    # ROS 2 asks for the other two by name, and then finds them already loaded.
    kinds = "fastrtps_c", "introspection_c", "c"
    *_, library = (ctypes.CDLL(folder / f"lib{package}__rosidl_typesupport_{k}.so") for k in kinds)
    get = library[f"rosidl_typesupport_c__get_message_type_support_handle__{package}__msg__{name}"]
    get.restype = ctypes.c_void_p
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    support = signature(("PyCapsule_New", ctypes.pythonapi))(get(), None, None)
    unused = "_CREATE_ROS_MESSAGE", "_DESTROY_ROS_MESSAGE", "_CONVERT_FROM_PY", "_CONVERT_TO_PY"
    return type("Meta", (type,), dict.fromkeys(("_TYPE_SUPPORT", *unused), support))(name, (), {})


def sized(message, items):
    return message + bytes(-len(message) % 4) + struct.pack("<I", len(items)) + items


class Autopilot:
    def __init__(self, build):
        self.folder = build / "tests/ros2/stand_ins"
        self.environment = os.environ | {"LD_LIBRARY_PATH": str(self.folder)}

    def latched(self):
        return {}


class Mavros(Autopilot):
    connected, armed, mode, landed, status = True, True, "GUIDED", IN_AIR, ACTIVE

    def types(self):
        return {
            "/mavros/state": stand_in_type(self.folder, "mavros_msgs", "State"),
            "/mavros/extended_state": stand_in_type(self.folder, "mavros_msgs", "ExtendedState"),
        }

    def messages(self):
        flags = bytes([self.connected, self.armed, True, True])
        state = sized(HEADER + flags, self.mode.encode() + b"\0") + bytes([self.status])
        if self.landed is None:
            return {"/mavros/state": state}
        return {"/mavros/state": state, "/mavros/extended_state": HEADER + bytes([0, self.landed])}


class ArduPilot(Autopilot):
    armed, mode, flying, failsafes = True, GUIDED, True, ()

    def types(self):
        return {"/ap/status": stand_in_type(self.folder, "ardupilot_msgs", "Status")}

    def messages(self):
        fields = bytes([COPTER, self.armed, self.mode, self.flying, True])
        return {"/ap/status": sized(HEADER + fields, bytes(self.failsafes))}


class OlderArduPilot(ArduPilot):
    """It latches its status, and sends it only when it changes."""

    sent = None

    def latched(self):
        return self.messages()

    def messages(self):
        before, self.sent = self.sent, super().messages()
        return {} if self.sent == before else self.sent
