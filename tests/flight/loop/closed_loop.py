"""`tango fly` between a vehicle and an estimator, in lockstep on the vehicle's clock."""

import fcntl
import json
import math
import select
import struct
import termios
import time

import numpy as np
from faulty_estimator import FaultyEstimator
from stand_in import PATIENCE_S, Flight, parameter_answer
from vehicles import TICK_S


class ClosedLoop(Flight):
    def __init__(self, program, folder, flags, vehicle, estimator=None, mode="nominal"):
        self.flags = ("--clock", "autopilot", "--mode", mode, *flags)
        super().__init__(program, folder, self.flags, vehicle, estimator or FaultyEstimator())
        self.vehicle = vehicle
        self.uplink = self.downlink = self.was_heard = True
        self.track = []  # true positions since `mark`

    def connect(self):
        self.wire.peer = None
        self.await_that(lambda: self.wire.peer)
        self.wire.write(self.vehicle.heartbeat().pack(self.vehicle.out))
        self.run(2.5)

    def restart(self, *flags):
        self.until_recorded()
        self.kill()
        self.listen()
        self.launch((*self.flags, *flags))
        self.connect()

    def until_recorded(self):
        """The file of a program that is killed at once may lack its last few microseconds."""
        record = next((self.folder / "state/tango").iterdir())
        uptime_s = self.vehicle.t - 1.5
        self.await_that(lambda: float(record.read_text().split()[-2]) >= uptime_s)

    def await_that(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, self.stderr()
            select.select([self.wire.descriptor()], [], [], 1e-4)
            self.listen()

    def hear(self, message):
        if message.get_type() == "TIMESYNC":
            self.answered = message.ts1
        elif self.uplink:
            self.vehicle.hear(message)
            if answer := parameter_answer(self.vehicle, message):
                self.wire.write(answer)

    def unread(self):
        return struct.unpack("i", fcntl.ioctl(self.process.stdin, termios.FIONREAD, bytes(4)))[0]

    def turn(self):
        """One tick. The answer to its TIMESYNC comes after the step's setpoint."""
        vehicle = self.vehicle
        vehicle.advance()
        self.track.append(vehicle.p)
        telemetry = vehicle.messages()
        line = self.estimator and self.estimator.line(TICK_S, vehicle.p, vehicle.v, vehicle.q)
        # While its clock stands still, a frame would seem to come from the future.
        was_heard, self.was_heard = self.was_heard, self.downlink
        if not self.downlink or self.process.poll() is not None:
            return
        if line and was_heard:
            self.write_line(json.dumps(line))
            self.await_that(lambda: not self.unread())
        self.answered = None
        self.wire.write(telemetry + vehicle.out.timesync_encode(0, vehicle.ticks).pack(vehicle.out))
        self.await_that(lambda: self.answered == vehicle.ticks or self.process.poll() is not None)

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.turn()

    def said(self):
        return [message.text.removeprefix("TANGO ") for message in self.messages("STATUSTEXT")]

    def state(self):
        """As last announced, such as `silent: the estimate jumped`."""
        states = ("standby", "waiting", "filtering", "passing", "bypass", "braking", "silent")
        return [text for text in self.said() if text.startswith((*states, "holding"))][-1]

    def hand_over(self, seconds=0):
        self.vehicle.select(self.vehicle.OURS)
        assert self.vehicle.mode == self.vehicle.OURS, self.said()
        self.mark()
        self.run(seconds)

    def hand_back_and_over(self, seconds):
        self.vehicle.select(self.vehicle.PILOTS)
        self.run(1.5)
        self.hand_over(seconds)

    def cruise(self, seconds=5):
        self.hand_over(seconds)
        assert self.state() == "filtering"
        self.mark()

    def mark(self):
        self.track = [self.vehicle.p]

    def furthest(self):
        """Metres from the mark."""
        return max(math.dist(p, self.track[0]) for p in self.track)

    def stays_stopped(self, why, seconds=8):
        assert self.state() == f"silent: {why}", self.said()
        since = len(self.heard)
        self.mark()
        self.run(seconds)
        assert not self.setpoints(since)
        assert self.furthest() < 1

    def speed(self):
        return float(np.linalg.norm(self.vehicle.v))
