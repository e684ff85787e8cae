"""ArduCopter's simulator flying our Gazebo vehicle, with this process as its ground station.

ardupilot_gazebo's plugin joins the two in lockstep, so GZ_SIM_SYSTEM_PLUGIN_PATH must lead to it.
"""

import os
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from pymavlink import mavutil
from sim_rig import Rig

BUILD = Path(os.environ.get("TANGO_BUILD", Path(__file__).resolve().parents[1] / "build"))
GROUND_LINK, COMPANION_LINK = "tcp:127.0.0.1:5760", "tcp:127.0.0.1:5762"
GUIDED, LAND = 4, 9
LIMIT_S, REST_S = 100, 3
MAV = mavutil.mavlink
PARAMETERS = {"FRAME_CLASS": 1, "FRAME_TYPE": 1, "ARMING_CHECK": 0, "GUID_TIMEOUT": 0.5}
PARAMETERS |= {"DISARM_DELAY": 0, "MOT_THST_EXPO": 1, "MOT_THST_HOVER": 0.43}  # of that vehicle

PLUGIN = """<plugin name="ArduPilotPlugin" filename="ArduPilotPlugin">
  <fdm_addr>127.0.0.1</fdm_addr> <lock_step>1</lock_step> <imuName>autopilot_imu</imuName>
  <modelXYZToAirplaneXForwardZDown degrees="true">0 0 0 180 0 0</modelXYZToAirplaneXForwardZDown>
  <gazeboXYZToNED degrees="true">0 0 0 180 0 90</gazeboXYZToNED>
  {}
</plugin>"""
# Full throttle is the motor's top speed, divided by the slow-down of its joint.
MOTOR = """<control channel="{0}">
  <jointName>shaft_{0}</jointName> <type>VELOCITY</type> <useForce>0</useForce>
  <multiplier>{1}</multiplier> <servo_min>1000</servo_min> <servo_max>2000</servo_max>
</control>"""
IMU = """<sensor name="autopilot_imu" type="imu">
  <pose degrees="true">0 0 0 180 0 0</pose> <always_on>1</always_on> <update_rate>1000</update_rate>
</sensor>"""


def write_vehicle(scenario, keys, out):
    """Our own, with the plugin and its forward-right-down IMU in place of the controller."""
    os.environ["TANGO_GAZEBO_FILES"] = str(out / "gazebo")
    Rig(BUILD, scenario, out / "camchain.yaml", keys=keys).close()
    sdf = ElementTree.parse(out / "gazebo/vehicle.sdf")
    model = sdf.find("model")
    model.remove(model.find("plugin[@filename='gz-sim-multicopter-control-system']"))
    imu = ElementTree.fromstring(IMU)
    imu.append(model.find("link/sensor/imu"))  # its noise
    model.find("link").append(imu)
    motors = "".join(MOTOR.format(i, speed) for i, speed in enumerate((50, 50, -50, -50)))
    model.append(ElementTree.fromstring(PLUGIN.format(motors)))
    sdf.write(out / "vehicle.sdf")
    return out / "vehicle.sdf"


class Copter:
    def __init__(self, stack, arducopter, out, scenario, keys=None, parameters=None):
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            sys.exit("ArduCopter listens on every interface, and this network has more than lo")
        self.stack, self.out, self.truth = stack, out, []
        os.environ["XDG_STATE_HOME"] = str(out)
        keys = {"world": "gazebo", "mission.start": "ground"} | (keys or {})
        keys["gazebo.vehicle"] = write_vehicle(scenario, keys, out)
        self.rig = Rig(BUILD, scenario, out / "camchain.yaml", keys=keys)
        stack.callback(self.rig.close)
        self.now = self.rig.step()
        # Only now: the plugin hangs if the autopilot calls before Gazebo's IMU has published.
        rows = (f"{name} {value}\n" for name, value in (PARAMETERS | (parameters or {})).items())
        (out / "defaults.parm").write_text("".join(rows))
        flags = ["--wipe", "--model", "JSON", "--defaults", "defaults.parm", "--disable-fgview"]
        flags += ["--speedup", "100"]  # so that Gazebo alone sets the pace
        self.start("arducopter", [Path(arducopter).resolve(), *flags])
        self.station = mavutil.mavlink_connection(GROUND_LINK, retries=60)

    def start(self, name, command, **options):
        log = self.stack.enter_context(open(self.out / f"{name}.log", "w"))  # noqa: SIM115
        options = {"stdout": log, "stderr": log} | options
        process = subprocess.Popen(command, cwd=self.out, **options)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def tell(self, text):
        print(f"{self.now.t - self.truth[0][0]:5.1f} s: {text}", file=sys.stderr, flush=True)

    def step(self):
        self.now = self.rig.step()
        self.truth.append([self.now.t, *self.now.p, *self.now.q])
        while message := self.station.recv_msg():
            if message.get_type() == "STATUSTEXT":
                self.tell(message.text)

    def run(self, seconds):
        end = self.now.t + seconds
        while self.now.t < end:
            self.step()

    def until(self, name, done, *order):
        """Repeats a MAVLink command each second."""
        began = self.now.t
        while not done():
            assert self.now.t < began + LIMIT_S, f"never {name}"
            if order:
                self.station.mav.command_long_send(1, 1, order[0], 0, *(*order[1:], *[0] * 7)[:7])
            self.run(1)
        self.tell(name)

    def heard(self, kind, field):
        return getattr(self.station.messages.get(kind), field, 0)

    def select(self, mode):
        order = MAV.MAV_CMD_DO_SET_MODE, 1, mode
        self.until(
            f"in mode {mode}", lambda: self.heard("HEARTBEAT", "custom_mode") == mode, *order
        )

    def prepare(self):
        def has_position():
            return self.heard("EKF_STATUS_REPORT", "flags") & MAV.EKF_POS_HORIZ_ABS

        self.step()
        ask = MAV.MAV_CMD_SET_MESSAGE_INTERVAL, MAV.MAVLINK_MSG_ID_EKF_STATUS_REPORT, 5e5
        self.until("positioned", has_position, *ask)
        self.select(GUIDED)

    def take_off(self, height_m):
        self.run(REST_S)
        self.until("armed", self.station.motors_armed, MAV.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        order = MAV.MAV_CMD_NAV_TAKEOFF, *[0] * 6, height_m
        self.until("airborne", lambda: self.now.p[2] > 1, *order)
        self.until("at the start", lambda: self.now.p[2] > height_m - 1)

    def mission_has_ended(self):
        """By what `tango fly` has said."""
        told = (self.out / "fly.log").read_text().rpartition("filtering")
        return told[1] and ("finished" in told[2] or "silent" in told[2])
