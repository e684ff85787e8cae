"""Speaks gazebo_wire.h in the adapter's place: a level point mass over a noise texture.

MOCK_RECORD names a file for what it sees of its surroundings. MOCK_FAULT is `die`, `hang` or
`blind`, which strike after two seconds of images; or `unloadable`, `slow_imu` or `large`.
"""

import json
import os
import random
import signal
import socket
import struct
import subprocess
import sys

REQUEST = struct.Struct("=2q7d")
REPORT = struct.Struct("=2q7d")
STEPPED, POSE, IMU, IMAGE = range(4)
WITH_TWIST, WITH_IMAGES = 1, 4
STEP_NS, FRAME_NS = 3_000_000, 33_000_000
STEP_S = STEP_NS / 1e9
FAULT = os.environ.get("MOCK_FAULT")
WIDTH, HEIGHT = (160 if FAULT == "large" else 96), 64
TEXTURE = random.Random(1).randbytes(4000 * WIDTH)


def report(kind, t_ns, *values):
    return REPORT.pack(kind, t_ns, *values, *[0] * (7 - len(values)))


class World:
    def __init__(self):
        self.t_ns = self.frames = 0
        self.p, self.v, self.command = [0, 0, 0.15], [0, 0, 0], [0, 0, 0]

    def step(self, watching):
        self.t_ns += STEP_NS
        a = [2 * (wanted - v) for wanted, v in zip(self.command, self.v, strict=True)]
        for i in range(3):
            self.v[i] += a[i] * STEP_S
            self.p[i] += self.v[i] * STEP_S
        out = report(POSE, self.t_ns, *self.p, 0, 0, 0, 1)
        if FAULT != "slow_imu" or self.t_ns % (2 * STEP_NS) == 0:
            out += report(IMU, self.t_ns, 0, 0, 0, a[0], a[1], a[2] + 9.81)
        if watching and self.t_ns % FRAME_NS == 0:
            out = self.image() + out  # topics overtake each other
        return out

    def image(self):
        self.frames += 1
        if self.frames > 60 and FAULT == "blind":
            return b""
        if self.frames > 60 and FAULT in ("die", "hang"):
            print("\033[1;31m[Err] last words\033[0m", flush=True)
            os.kill(os.getpid(), signal.SIGKILL if FAULT == "die" else signal.SIGSTOP)
        first = (2000 - round(4 * self.p[0])) * WIDTH
        return report(IMAGE, self.t_ns, WIDTH, HEIGHT) + TEXTURE[first : first + WIDTH * HEIGHT]


def main():
    helper = subprocess.Popen(["sleep", "600"])  # as a plugin might start
    with open(os.environ["MOCK_RECORD"], "a") as record:
        seen = {
            "pids": [os.getpid(), helper.pid],
            "arguments": sys.argv[1:],
            "interfaces": [name for _, name in socket.if_nameindex()],
            "address": os.environ.get("GZ_IP"),
        }
        print(json.dumps(seen), file=record)
    os.makedirs(os.path.expanduser("~/.gz"), exist_ok=True)
    if FAULT == "unloadable":
        sys.exit("no such model")
    link = socket.socket(fileno=3)
    world = World()
    link.sendall(report(STEPPED, 0))
    while request := link.recv(REQUEST.size, socket.MSG_WAITALL):
        until_ns, flags, *inputs = REQUEST.unpack(request)
        if flags & WITH_TWIST:
            world.command = inputs[:3]
        out = b""
        while world.t_ns < until_ns:
            out += world.step(flags & WITH_IMAGES)
        link.sendall(out + report(STEPPED, world.t_ns))


if __name__ == "__main__":
    main()
