"""whole_chain.py ARDUCOPTER VEHICLE_SDF MODE OUT: the paper's `climb` through its whole stack.

    Gazebo -> ROS 2 -> OpenVINS in tango_estimator_node -> tango_vio_node -> tango fly -> ArduCopter

This process steps Gazebo, publishes its camera, IMU and /clock, and is the ground station. The
vehicle is the one that TANGO_GAZEBO_FILES keeps, with ardupilot_gazebo's plugin in lockstep in
place of the velocity controller. It is not a test: run it with build/venv-ros2/bin/python, after
`make test` and `make gazebo`, as root or under `unshare --map-root-user`.
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TANGO_BUILD", ROOT / "build"))
# pymavlink is in the other environment.
OTHER = Path(sys.prefix.removesuffix("-ros2"))
sys.path += [str(ROOT / "tests"), *map(str, OTHER.glob("lib/python3*/site-packages"))]

import numpy as np  # noqa: E402
import rclpy  # noqa: E402
from lockstep import CONFIG  # noqa: E402
from peer import Peer, keep_to_loopback, node_command, seconds  # noqa: E402
from pymavlink import mavutil  # noqa: E402
from rig import IMAGE, IMU, image_message, imu_message  # noqa: E402
from ros_flight import stamp  # noqa: E402
from sim_rig import Rig  # noqa: E402

MISSION = "x,y,z,speed\n0,0,30,3.1623\n100,0,63.33,3.1623\n"
GOAL_M, TAKE_OFF_M, REST_S, LIMIT_S = np.array([100, 0, 63.33]), 30, 3, 100
PARAMETERS = "FRAME_CLASS 1\nFRAME_TYPE 1\nARMING_CHECK 0\nGUID_TIMEOUT 0.5\nDISARM_DELAY 0\n"
PARAMETERS += "MOT_THST_EXPO 1\nMOT_THST_HOVER 0.43\n"  # of that vehicle
GROUND_LINK, COMPANION_LINK = "tcp:127.0.0.1:5760", "tcp:127.0.0.1:5762"
HEALTH, POSE = "/tango_estimator/health", "/tango_estimator/poseimu"
GUIDED, IN_AIR = 4, 2
MAV = mavutil.mavlink


class Chain:
    def __init__(self, stack, arducopter, vehicle, out):
        self.stack, self.out = stack, out
        keys = {"world": "gazebo", "gazebo.vehicle": vehicle, "mission.start": "ground"}
        self.rig = Rig(BUILD, "climb", out / "camchain.yaml", keys=keys)
        stack.callback(self.rig.close)
        self.now, self.nodes, self.truth = self.rig.step(), None, []
        # Only now: the plugin hangs if the autopilot calls before Gazebo's IMU has published.
        (out / "defaults.parm").write_text(PARAMETERS)
        flags = ["--wipe", "--model", "JSON", "--defaults", "defaults.parm", "--disable-fgview"]
        flags += ["--speedup", "100"]  # so that Gazebo alone sets the pace
        self.start("arducopter", [arducopter, *flags])
        self.station = mavutil.mavlink_connection(GROUND_LINK, retries=60)

    def start(self, name, command, **options):
        log = self.stack.enter_context(open(self.out / f"{name}.log", "w"))  # noqa: SIM115
        process = subprocess.Popen(command, cwd=self.out, stdout=log, stderr=log, **options)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def start_companion(self, mode):
        frames, pace = self.out / "frames", self.out / "pace"
        os.mkfifo(frames), os.mkfifo(pace)
        (self.out / "mission.csv").write_text(MISSION)
        flags = {"link": COMPANION_LINK, "nominal": "mission.csv", "mode": mode, "out": "fly"}
        flags |= {"clock": "autopilot", "pace-out": pace}
        command = [BUILD / "tango", "fly", *(f"--{key}={value}" for key, value in flags.items())]
        self.fly = self.start("fly", command + sys.argv[5:], stdin=os.open(frames, os.O_RDWR))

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
        self.now = now = self.rig.step()
        self.truth.append([now.t, *now.p, *now.q])
        while self.station.recv_msg():
            pass
        if self.nodes:
            self.nodes.publish("/clock", ("rosgraph_msgs/msg/Clock", {"clock": stamp(now.t)}))
            for row in now.imu:
                self.nodes.publish("/imu/data", imu_message(row))
            self.nodes.publish("/camera/image_raw", image_message(now.image_t, now.image))
            self.nodes.wait(lambda: self.nodes.heard[HEALTH], pause_s=0.003)
            self.nodes.heard[HEALTH].clear()

    def run(self, seconds):
        end = self.now.t + seconds
        while self.now.t < end:
            self.step()

    def until(self, name, done, *order):
        """Repeats a MAVLink command each second."""
        began = self.now.t
        while not done():
            assert self.now.t < began + LIMIT_S, (
                f"{name}: {self.station.messages.get('STATUSTEXT')}"
            )
            if order:
                self.station.mav.command_long_send(1, 1, order[0], 0, *(*order[1:], *[0] * 7)[:7])
            self.run(1)
        print(f"{name} at {self.now.t - self.truth[0][0]:.0f} s", file=sys.stderr)

    def heard(self, kind, field):
        return getattr(self.station.messages.get(kind), field, 0)

    def prepare(self):
        def has_position():
            return self.heard("EKF_STATUS_REPORT", "flags") & MAV.EKF_POS_HORIZ_ABS

        self.step()
        ask = MAV.MAV_CMD_SET_MESSAGE_INTERVAL, MAV.MAVLINK_MSG_ID_EKF_STATUS_REPORT, 5e5
        self.until("position", has_position, *ask)
        guided = MAV.MAV_CMD_DO_SET_MODE, 1, GUIDED
        self.until("GUIDED", lambda: self.heard("HEARTBEAT", "custom_mode") == GUIDED, *guided)

    def take_off(self):
        self.run(REST_S)
        self.until("armed", self.station.motors_armed, MAV.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.until(
            "airborne", lambda: self.now.p[2] > 1, MAV.MAV_CMD_NAV_TAKEOFF, *[0] * 6, TAKE_OFF_M
        )
        self.until("at the start", lambda: self.now.p[2] > TAKE_OFF_M - 1)

    def fly_mission(self):
        """Until `tango fly` has finished or stopped, and for the hold that follows."""

        def ended():
            told = (self.out / "fly.log").read_text().rpartition("filtering")
            return told[1] and ("finished" in told[2] or "silent" in told[2])

        began = self.now.t
        while not ended() and self.now.t < began + LIMIT_S:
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


def main(arducopter, vehicle, mode, out):
    out = Path(out).resolve()
    out.mkdir(parents=True)
    keep_to_loopback(out)
    os.environ["XDG_STATE_HOME"] = str(out)
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("ArduCopter listens on every interface, and this network has more than loopback")
    rclpy.init(args=[])
    began_s = time.monotonic()
    with contextlib.ExitStack() as stack:
        chain = Chain(stack, Path(arducopter).resolve(), Path(vehicle).resolve(), out)
        chain.prepare()
        chain.start_companion(mode)
        chain.take_off()
        result = chain.score(chain.fly_mission())
        chain.fly.terminate()
        chain.run(4)
    print(json.dumps(result | {"mode": mode, "wall_s": round(time.monotonic() - began_s)}))


if __name__ == "__main__":
    main(*sys.argv[1:5])
