"""paper_vehicle.py ARDUCOPTER OUT [FLAG...]: the paper's vehicle, with no ROS, loses GPS and lands.

    Gazebo's camera and ArduCopter's own sensors -> tango fly --video -> ArduCopter

Gazebo sets the pace, so `tango fly` runs on the autopilot's clock. The flags are added to its own.
It is not a test: run it with build/venv/bin/python after `make test` and `make gazebo`, in a
network that has only loopback. Its exit status is 1 unless the vehicle lands unstopped, within 3 m.
"""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2]))

import numpy as np
from camera_flight import Camera, await_estimate
from gazebo_copter import BUILD, COMPANION_LINK, LAND, MAV, Copter

HEIGHT_M, GPS_UNTIL_M, MAX_MISS_M = 20, 80, 3
WAYPOINTS = [(0, 0, HEIGHT_M), (120, 0, HEIGHT_M), (120, 100, HEIGHT_M), (120, 100, 6)]
# The paper's field of view, at half of its 960 x 540 pixels.
KEYS = {"camera.width": 480, "camera.height": 270, "camera.focal_length": 274, "camera.rate": 20}
KEYS |= {"imu.rate": 200}
PARAMETERS = {"VISO_TYPE": 1, "EK3_SRC_OPTIONS": 0, "FENCE_ENABLE": 1, "FENCE_RADIUS": 1000}
PARAMETERS |= {f"EK3_SRC2_{part}": 6 for part in ("POSXY", "VELXY")}
PARAMETERS |= {f"EK3_SRC2_{part}": 1 for part in ("POSZ", "YAW")}
LAG_S = 0.2  # the newest images still wait for the IMU


class PaperVehicle(Copter):
    def __init__(self, stack, arducopter, out):
        rows = "".join(f"{x},{y},{z},5\n" for x, y, z in WAYPOINTS)
        (out / "mission.csv").write_text("x,y,z,speed\n" + rows)
        keys = KEYS | {"mission.file": out / "mission.csv"}
        super().__init__(stack, arducopter, out, "hover", keys, PARAMETERS)
        self.camera = self.fly = None
        self.boot_s = np.inf  # Gazebo's time at the autopilot's zero

    def join_clocks(self):
        """The simulators run in lockstep, so the freshest message tells their offset."""
        order = MAV.MAV_CMD_SET_MESSAGE_INTERVAL, MAV.MAVLINK_MSG_ID_ATTITUDE, 5e3
        self.until("streaming", lambda: self.heard("ATTITUDE", "time_boot_ms"), *order)
        for _ in range(20):
            self.step()
            self.boot_s = min(
                self.boot_s, self.now.t - self.heard("ATTITUDE", "time_boot_ms") / 1e3
            )
        self.station.mav.command_long_send(1, 1, order[0], 0, order[1], -1, *[0] * 5)

    def start_companion(self, flags):
        self.camera = self.stack.enter_context(contextlib.closing(Camera()))
        command = [BUILD / "tango", "fly", "--link", COMPANION_LINK, "--clock", "autopilot"]
        command += ["--video", self.camera.pipeline, "--camera", "camchain.yaml", "--calibrate"]
        command += ["--nominal", "mission.csv", "--odometry", "--switch-source"]
        command += ["--out", "fly", "--json", *flags]
        self.fly = self.start("fly", command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self.until("estimating", lambda: "ready" in (self.out / "fly.log").read_text())

    def step(self):
        super().step()
        if self.camera and self.fly.poll() is None:
            self.camera.send(self.now.image_t - self.boot_s, self.now.image)
            await_estimate(self.out / "fly/estimate.txt", self.now.image_t - self.boot_s - LAG_S)

    def fly_sortie(self):
        self.take_off(HEIGHT_M)
        self.until("far enough", lambda: self.now.p[0] > GPS_UNTIL_M or self.mission_has_ended())
        self.station.param_set_send("SIM_GPS_DISABLE", 1)
        lost = len(self.truth)
        self.until("at the end", self.mission_has_ended)
        self.select(LAND)
        self.until("landed", lambda: not self.station.motors_armed())
        assert self.heard("GPS_RAW_INT", "fix_type") < MAV.GPS_FIX_TYPE_3D_FIX
        self.fly.terminate()
        self.until("ended", lambda: self.fly.poll() is not None)

        truth = np.array(self.truth) - [self.boot_s, *[0] * 7]
        np.savetxt(self.out / "truth.txt", truth, "%.6f")
        score = [BUILD / "tango", "eval", self.out / "truth.txt", self.out / "fly/estimate.txt"]
        steps_m = np.linalg.norm(np.diff(truth[lost:, 1:4], axis=0), axis=1)
        return (
            json.load(self.fly.stdout)
            | json.loads(subprocess.check_output([*score, "--json"]))
            | {"distance_without_gps_m": steps_m.sum()}
            | {"landing_error_m": np.linalg.norm(self.now.p[:2] - WAYPOINTS[-1][:2])}
        )


def main(arducopter, out, *flags):
    out = Path(out).resolve()
    out.mkdir(parents=True)
    with contextlib.ExitStack() as stack:
        vehicle = PaperVehicle(stack, arducopter, out)
        vehicle.prepare()
        vehicle.join_clocks()
        ask = MAV.MAV_CMD_SET_MESSAGE_INTERVAL, MAV.MAVLINK_MSG_ID_GPS_RAW_INT, 1e6
        vehicle.until("with GPS", lambda: vehicle.heard("GPS_RAW_INT", "fix_type"), *ask)
        vehicle.start_companion(flags)
        result = vehicle.fly_sortie()
    print(json.dumps(result))
    return int(result["stops"] > 0 or result["landing_error_m"] > MAX_MISS_M)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
