"""The simulator flown through both nodes, as vio.launch.xml starts them, in lockstep on /clock.

This process is the camera, the IMU, the planner and MAVROS. The autopilot takes off by itself and
hands over; from there only the filter node's command moves the vehicle, and the planner knows only
the estimator node's odometry.
"""

import numpy as np
from autopilots import IN_AIR, ON_GROUND, TAKEOFF, Mavros
from lockstep import CONFIG, ERROR, MAVROS, PLOTS
from peer import Peer, linear, node_command
from rig import IMAGE, IMU, image_message, imu_message, orientation, position
from ros_flight import header, named, stamp, twist_stamped
from sim_rig import Rig, ate_m

RATE_HZ = 20  # of the camera, and of the filter's steps
KEYS = {
    "mission.start": "ground",
    "camera.width": 320,
    "camera.height": 240,
    "camera.focal_length": 250,
    "camera.rate": RATE_HZ,
    "camera.track_life": 5,
    "imu.rate": 200,
}
HEIGHT_M, CLIMB_MPS = 40, 5
LEG_M, SPEED_MPS = np.array([20.0, 0, 0]), 0.5  # too slow for parallax from that height
ARRIVED_M, GOOD_ATE_M = 1.0, 0.4

ODOMETRY, HEALTH = "/tango_estimator/odomimu", "/tango_estimator/health"
POSE, COMMAND = "/mavros/local_position/pose", "/mavros/setpoint_velocity/cmd_vel"
TWIST, POSE_TYPE = "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/PoseStamped"


class Loop(Peer):
    def __init__(self, build, folder, seed=1, **parameters):
        camchain, wiring = folder / "camchain.yaml", CONFIG / "estimator.yaml"
        self.rig = Rig(build, "hover", camchain, seed, KEYS)
        self.now = self.rig.step([0, 0, 0], motors=False)
        self.mavros = Mavros(build)
        self.mavros.landed = ON_GROUND
        self.truth, self.estimate = [], []

        simulated = {"use_sim_time": True}
        sensors = {"calibration": str(camchain), "camera_rate": RATE_HZ, "reliable": True}
        sensors["needs_parallax"] = True  # otherwise it would manage without the filter
        planner = {"nominal_frame": "auto"}
        commands = {
            "tango_vio": node_command(
                build / "tango_vio_node", simulated | planner | parameters, MAVROS, wiring
            ),
            "tango_estimator": node_command(
                build / "tango_estimator_node", simulated | sensors, wiring
            ),
        }
        publishes = {
            "/camera/image_raw": IMAGE,
            "/imu/data": IMU,
            "/clock": "rosgraph_msgs/msg/Clock",
            "/cmd_vel_nom": TWIST,
            POSE: POSE_TYPE,
        }
        hears = {
            ODOMETRY: "nav_msgs/msg/Odometry",
            HEALTH: "diagnostic_msgs/msg/DiagnosticArray",
            COMMAND: TWIST,
            PLOTS[-1]: "std_msgs/msg/Float64",
        }
        super().__init__(
            commands, publishes | self.mavros.types(), hears, env=self.mavros.environment
        )

    def connect(self):
        super().connect()
        # The nodes must also have found each other, even on the topics that are optional. The
        # counts include this process's own connections.
        self.counts(publishers=8, subscribers=3)
        self.counts("tango_estimator", publishers=3, subscribers=6)

    def close(self):
        super().close()
        self.rig.close()

    def answer(self, topic):
        """Each node publishes this topic last."""
        self.wait(lambda: self.heard[topic])
        self.heard[topic].clear()

    def sense(self):
        for row in self.now.imu:
            self.publish("/imu/data", imu_message(row))
        self.publish("/camera/image_raw", image_message(self.now.image_t, self.now.image))
        if "tango_estimator" in self.processes:
            self.answer(HEALTH)
        if self.heard[ODOMETRY]:
            self.odometry = self.heard[ODOMETRY][-1]
            self.truth.append(self.now.p)
            self.estimate.append(position(self.odometry))
            self.heard[ODOMETRY].clear()

    def tick(self, goal=None):
        """Gives the filter node's command, if it sends one. `goal` is in the estimator's world."""
        self.sense()
        t, v = self.now.t, np.zeros(3)
        if goal is not None:
            v = 0.5 * (goal - position(self.odometry))
            v *= min(1, SPEED_MPS / np.linalg.norm(v))
        self.publish("/cmd_vel_nom", twist_stamped(t, "map" if goal is None else "global", v))
        pose = {"position": named(self.now.p), "orientation": named(self.now.q)}
        self.publish(POSE, (POSE_TYPE, {"header": header(t, "map"), "pose": pose}))
        for topic, message in self.mavros.messages().items():
            self.publish(topic, message)
        self.publish("/clock", ("rosgraph_msgs/msg/Clock", {"clock": stamp(t)}))
        self.answer(PLOTS[-1])
        return linear(self.heard[COMMAND].pop()) if self.heard[COMMAND] else None

    def take_off(self):
        for _ in range(2 * RATE_HZ):
            assert self.tick() is None
            self.now = self.rig.step([0, 0, 0], motors=False)
        self.mavros.landed = TAKEOFF
        while (left_m := HEIGHT_M - self.now.p[2]) > 0.5:
            assert self.tick() is None, "a command would end the take-off"
            self.now = self.rig.step([0, 0, min(CLIMB_MPS, 0.5 * left_m)])
        self.mavros.landed = IN_AIR

    def fly(self, goal, seconds):
        """As ArduCopter does, the vehicle keeps the last command through a silence."""
        commands, flown = [], np.zeros(3)
        for _ in range(round(seconds * RATE_HZ)):
            commands.append(self.tick(goal))
            flown = flown if commands[-1] is None else commands[-1]
            self.now = self.rig.step(flown)
        return commands

    def fly_leg(self):
        """The distance from the goal at the end, and the ATE of the whole flight."""
        self.take_off()
        self.sense_goal()
        self.fly(self.goal, np.linalg.norm(LEG_M) / SPEED_MPS + 6)
        result = np.linalg.norm(self.now.p - self.true_goal), ate_m(self.truth, self.estimate)
        print("from the goal {:.3f} m, ATE {:.3f} m".format(*result))
        return result

    def sense_goal(self):
        """The leg leads ahead from where the vehicle is, in each of the two worlds."""
        r = orientation(self.odometry)
        ahead = r[:, 0] * [1, 1, 0]
        self.goal = self.estimate[-1] + LEG_M[0] * ahead / np.linalg.norm(ahead)
        self.true_goal = self.truth[-1] + LEG_M


def test_the_filter_brings_the_vehicle_to_its_goal_and_stops_it_without_the_estimator(
    build, connect, tmp_path
):
    loop = connect(Loop(build, tmp_path))
    missed_m, ate = loop.fly_leg()
    assert missed_m < ARRIVED_M and ate < GOOD_ATE_M
    assert float(loop.status_of("filtering")[1]["spacing_s"]) > 2 / RATE_HZ

    onward = loop.goal + np.array([0, 100, 0])
    loop.fly(onward, 3)
    assert np.linalg.norm(loop.now.v) > 0.8 * SPEED_MPS
    loop.kill("tango_estimator")
    killed_at = loop.now.p
    commands = loop.fly(onward, 5)
    moving = sum(v is not None and v.any() for v in commands)
    assert moving <= RATE_HZ and not commands[moving].any() and commands[-1] is None
    assert loop.status_of("silent: estimator frames are stale")[0] == ERROR
    assert np.linalg.norm(loop.now.v) < 0.1 and np.linalg.norm(loop.now.p - killed_at) < 3


def test_the_same_flight_fails_with_the_filter_off(build, connect, tmp_path):
    # False is what YAML makes of `pace: off`.
    missed_m, ate = connect(Loop(build, tmp_path, enabled=False, pace=False)).fly_leg()
    assert missed_m > 2 * ARRIVED_M and ate > 2 * GOOD_ATE_M
