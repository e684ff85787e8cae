"""whole_chain.py ARDUCOPTER MODE OUT: the paper's `climb` through its whole stack.

    Gazebo -> ROS 2 -> OpenVINS in tango_estimator_node -> tango_vio_node -> tango fly -> ArduCopter

This process steps Gazebo, and publishes its camera, IMU and /clock; see gazebo_copter.py. It is not
a test: run it with build/venv-ros2/bin/python, after `make test` and `make gazebo`, as root or
under `unshare --map-root-user`.
"""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# pymavlink is in the other environment.
OTHER = Path(sys.prefix.removesuffix("-ros2"))
sys.path += [str(ROOT / "tests"), *map(str, OTHER.glob("lib/python3*/site-packages"))]

import numpy as np  # noqa: E402
import rclpy  # noqa: E402
from gazebo_copter import BUILD, COMPANION_LINK, LIMIT_S, Copter  # noqa: E402
from lockstep import CONFIG  # noqa: E402
from peer import Peer, keep_to_loopback, node_command, seconds  # noqa: E402
from rig import IMAGE, IMU, image_message, imu_message  # noqa: E402
from ros_flight import stamp  # noqa: E402

MISSION = "x,y,z,speed\n0,0,30,3.1623\n100,0,63.33,3.1623\n"
GOAL_M, TAKE_OFF_M = np.array([100, 0, 63.33]), 30
HEALTH, POSE = "/tango_estimator/health", "/tango_estimator/poseimu"


class Chain(Copter):
    nodes = None

    def start_companion(self, mode):
        frames, pace = self.out / "frames", self.out / "pace"
        os.mkfifo(frames), os.mkfifo(pace)
        (self.out / "mission.csv").write_text(MISSION)
        flags = {"link": COMPANION_LINK, "nominal": "mission.csv", "mode": mode, "out": "fly"}
        flags |= {"clock": "autopilot", "pace-out": pace}
        command = [BUILD / "tango", "fly", *(f"--{key}={value}" for key, value in flags.items())]
        self.fly = self.start("fly", command + sys.argv[4:], stdin=os.open(frames, os.O_RDWR))

        simulated, wiring = {"use_sim_time": True}, CONFIG / "estimator.yaml"
        streams = {"frame_stream": str(frames), "pace_stream": str(pace)}
        sensors = {"calibration": str(self.out / "camchain.yaml"), "camera_rate": 1 / 0.033}
        sensors |= {"estimator": "openvins", "reliable": True, "calibrate": False}
        commands = {
            "tango_vio": node_command(BUILD / "tango_vio_node", simulated | streams, wiring),
            "tango_estimator": node_command(
                BUILD / "tango_estimator_node", simulated | sensors, wiring
            ),
        }
        publishes = {"/camera/image_raw": IMAGE, "/imu/data": IMU}
        publishes["/clock"] = "rosgraph_msgs/msg/Clock"
        hears = {HEALTH: "diagnostic_msgs/msg/DiagnosticArray"}
        hears[POSE] = "geometry_msgs/msg/PoseWithCovarianceStamped"
        log = self.stack.enter_context(open(self.out / "nodes.log", "w"))  # noqa: SIM115
        self.nodes = Peer(commands, publishes, hears, stdout=log, stderr=log)
        self.stack.callback(self.nodes.close)
        self.nodes.connect()

    def step(self):
        super().step()
        now = self.now
        if self.nodes:
            self.nodes.publish("/clock", ("rosgraph_msgs/msg/Clock", {"clock": stamp(now.t)}))
            for row in now.imu:
                self.nodes.publish("/imu/data", imu_message(row))
            self.nodes.publish("/camera/image_raw", image_message(now.image_t, now.image))
            self.nodes.wait(lambda: self.nodes.heard[HEALTH], pause_s=0.003)
            self.nodes.heard[HEALTH].clear()

    def fly_mission(self):
        """Until `tango fly` has finished or stopped, and for the hold that follows."""
        began = self.now.t
        while not self.mission_has_ended() and self.now.t < began + LIMIT_S:
            self.run(1)
        return began

    def score(self, began):
        estimate = []
        for message in self.nodes.heard[POSE]:
            p, q = message.pose.pose.position, message.pose.pose.orientation
            estimate.append([seconds(message.header.stamp), p.x, p.y, p.z, q.x, q.y, q.z, q.w])
        files = [self.out / "truth.txt", self.out / "estimate.txt"]
        for file, rows in zip(files, map(np.array, (self.truth, estimate)), strict=True):
            np.savetxt(file.with_suffix(".whole.txt"), rows, "%.6f")
            np.savetxt(file, rows[rows[:, 0] >= began], "%.6f")
        result = json.loads(subprocess.check_output([BUILD / "tango", "eval", *files, "--json"]))
        return result | {
            "final_error_m": float(np.linalg.norm(self.now.p - GOAL_M)),
            "duration_s": self.now.t - began,
        }


def main(arducopter, mode, out):
    out = Path(out).resolve()
    out.mkdir(parents=True)
    keep_to_loopback(out)
    rclpy.init(args=[])
    began_s = time.monotonic()
    with contextlib.ExitStack() as stack:
        chain = Chain(stack, arducopter, out, "climb")
        chain.prepare()
        chain.start_companion(mode)
        chain.take_off(TAKE_OFF_M)
        result = chain.score(chain.fly_mission())
        chain.fly.terminate()
        chain.run(4)
    print(json.dumps(result | {"mode": mode, "wall_s": round(time.monotonic() - began_s)}))


if __name__ == "__main__":
    main(*sys.argv[1:4])
