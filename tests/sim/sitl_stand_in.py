"""An autopilot on loopback that may or may not be a simulator. Its axes are north-east-down."""

import math
import socket
import subprocess

from pymavlink.dialects.v20 import ardupilotmega as mavlink

STEP_MS = 10
LAG_S = 0.6
GUIDED = 4


class StandIn:
    def __init__(self, autopilot, sim_state_from, restart_at_ms=None):
        """`sim_state_from` is the system and component that send SIM_STATE, or None."""
        self.autopilot = autopilot
        self.vehicle = mavlink.MAVLink(None, 1, 1)
        self.simulator = sim_state_from and mavlink.MAVLink(None, *sim_state_from)
        self.restart_at_ms = restart_at_ms
        self.orders = []  # those that could move a vehicle
        self.clock_ms, self.mode, self.armed = 0, 0, False
        self.position, self.velocity, self.heading = [0, 0, 0], [0, 0, 0], 0
        self.wanted, self.turn_rate = (0, 0, 0), 0

    def obey(self, message):
        kind = message.get_type()
        command = message.command if kind == "COMMAND_LONG" else None
        if kind == "HEARTBEAT" or command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            return
        self.orders.append(message)
        flies = self.armed and self.mode == GUIDED
        if command == mavlink.MAV_CMD_DO_SET_MODE:
            self.mode = int(message.param2)
        elif command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self.armed = message.param1 == 1
        elif command == mavlink.MAV_CMD_NAV_TAKEOFF and flies:
            self.position[2] = -message.param7
        elif kind == "SET_POSITION_TARGET_LOCAL_NED" and flies and self.position[2] < 0:
            assert message.coordinate_frame == mavlink.MAV_FRAME_BODY_NED
            cos, sin = math.cos(self.heading), math.sin(self.heading)
            north, east = cos * message.vx - sin * message.vy, sin * message.vx + cos * message.vy
            self.wanted, self.turn_rate = (north, east, message.vz), message.yaw_rate

    def step(self):
        """Move on, and return what it has to tell."""
        self.clock_ms = 0 if self.clock_ms == self.restart_at_ms else self.clock_ms + STEP_MS
        self.heading += self.turn_rate * STEP_MS / 1000
        for axis in range(3):
            self.velocity[axis] += (
                (self.wanted[axis] - self.velocity[axis]) * STEP_MS / 1000 / LAG_S
            )
            self.position[axis] += self.velocity[axis] * STEP_MS / 1000
        q = (math.cos(self.heading / 2), 0, 0, math.sin(self.heading / 2))
        told = [self.vehicle.attitude_quaternion_encode(self.clock_ms, *q, 0, 0, 0)]
        if self.clock_ms % 100 == 0:
            height_mm = round(-1000 * self.position[2])
            flags = 1 + 128 * self.armed
            told += [
                self.vehicle.heartbeat_encode(2, self.autopilot, flags, self.mode, 3),
                self.vehicle.global_position_int_encode(0, 1, 1, 0, height_mm, 0, 0, 0, 0),
            ]
        packets = [message.pack(self.vehicle) for message in told]
        if self.simulator:
            state = self.simulator.sim_state_encode(*q, *[0] * 14, *self.velocity)
            packets.append(state.pack(self.simulator))
        return b"".join(packets)

    def meet(self, *command):
        """Serve `tango sim` until it ends."""
        with socket.socket(type=socket.SOCK_DGRAM) as link:
            link.bind(("127.0.0.1", 0))
            command = [*command, "--link", f"udpout:127.0.0.1:{link.getsockname()[1]}"]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            with subprocess.Popen(command, **pipes) as program:
                try:
                    self.serve(link, program)
                finally:
                    program.kill()
                return subprocess.CompletedProcess(command, program.wait(), *program.communicate())

    def serve(self, link, program):
        """Once it is steered, each setpoint moves the clock on by one control step, so that a busy
        machine does not make the commands late."""
        peer = None
        while True:
            running = program.poll() is None
            link.settimeout(1 if running and any(self.wanted) else 0.01)
            before = len(self.orders)
            try:
                data, peer = link.recvfrom(4096)
                for message in self.vehicle.parse_buffer(data) or []:
                    self.obey(message)
                if len(self.orders) == before:
                    continue
            except TimeoutError:
                if not running:
                    return
            if peer:
                link.sendto(b"".join(self.step() for _ in range(5)), peer)
