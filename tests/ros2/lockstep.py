"""A flight on simulated time. The clock moves only when the node has answered, so a busy machine
changes nothing but how long a test takes."""

import json
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from peer import Peer, linear, node_command
from ros_flight import stamp, twist_stamped

CONFIG = Path(__file__).parents[2] / "ros2/tango_vio/config"
MAVROS, ARDUPILOT = CONFIG / "mavros.yaml", CONFIG / "ardupilot_dds.yaml"
OK, WARN, ERROR = range(3)
STEP_S = 0.05
ODOMETRY_AGES_S = (0.04, 0.03, 0.02, 0.01, 0.0)
CLOUD_AGE_S = 0.015  # between two odometry messages
ODOMETRY, LANDMARKS = "/ov_msckf/odomimu", "/ov_msckf/points_slam"
IMAGE_POSE, PACE = "/ov_msckf/poseimu", "/tango_vio/pace"
PLOTS = ["/tango_vio/metric", "/tango_vio/barrier", "/tango_vio/slack"]
TRACKS = {
    "landmarks_type": "tracks",
    "odometry_topic": "/ov_msckf/loop_pose",
    "landmarks_topic": "/ov_msckf/loop_feats",
}


@dataclass
class Step:
    t: float
    command: object  # the TwistStamped, or None
    plots: list
    frames: list  # that the node should have had by now, and not before

    @property
    def v(self):
        return linear(self.command)


class Lockstep(Peer):
    """`state` is one of autopilots.py. `also` is a pair of further topics to publish and hear."""

    planner_clock_s = 0.0  # ahead of the node's

    def __init__(
        self,
        program,
        flight,
        file=None,
        best_effort=False,
        stdout=None,
        stderr=None,
        state=None,
        also=({}, {}),
        **parameters,
    ):
        self.state = state
        given = yaml.safe_load(file.read_text())["/**"]["ros__parameters"] if file else {}
        given |= parameters
        self.flight, self.tracks = flight, given.get("landmarks_type") == "tracks"
        self.autopilot_topic = given.get("autopilot_pose_topic")
        self.command_topic = given.get("command_topic", "/cmd_vel")
        self.count, self.mail, self.frames_due = 0, defaultdict(list), defaultdict(list)

        publishes = {topic: kind for topic, (kind, _) in self.estimator_messages()}
        publishes["/clock"] = "rosgraph_msgs/msg/Clock"
        if not best_effort:
            publishes["/tango_vio/engage"] = "std_msgs/msg/Bool"
        if self.autopilot_topic:
            publishes[self.autopilot_topic] = "geometry_msgs/msg/PoseStamped"
        if "mission" not in given:
            publishes["/cmd_vel_nom"] = "geometry_msgs/msg/TwistStamped"
        publishes |= (state.types() if state else {}) | also[0]
        hears = dict.fromkeys(PLOTS, "std_msgs/msg/Float64") | also[1]
        if "frame_stream" not in given:
            hears[self.command_topic] = "geometry_msgs/msg/TwistStamped"
        command = node_command(program, parameters | {"use_sim_time": True}, file)
        options = {"stdout": stdout, "stderr": stderr, "env": state and state.environment}
        options["latched"] = state.latched() if state else {}
        super().__init__({"tango_vio": command}, publishes, hears, best_effort, **options)

    def connect(self):
        super().connect()
        # Topics are not ordered among themselves, and the first tracks need the calibration.
        for topic, message in self.estimator_messages():
            if topic.endswith(("intrinsics", "extrinsic")):
                self.publish(topic, message)
        self.tick()

    def estimator_messages(self):
        flight, t = self.flight, self.flight.t
        poses = [(IMAGE_POSE, flight.poseimu(t - CLOUD_AGE_S))] if flight.has_poseimu else []
        if self.tracks:
            return [*poses, *flight.loop_topics(t - CLOUD_AGE_S).items()]
        odometry = [(ODOMETRY, flight.odomimu(t - age)) for age in ODOMETRY_AGES_S]
        return [*odometry, *poses, (LANDMARKS, flight.points_slam(t - CLOUD_AGE_S))]

    def tick(self):
        commands = self.heard[self.command_topic]
        steps_before, commands_before = len(self.heard[PLOTS[-1]]), len(commands)
        self.publish("/clock", ("rosgraph_msgs/msg/Clock", {"clock": stamp(self.flight.t)}))
        self.wait(lambda: all(len(self.heard[plot]) > steps_before for plot in PLOTS))
        assert len(commands) <= commands_before + 1
        command = commands[-1] if len(commands) > commands_before else None
        plots = [self.heard[plot][-1].data for plot in PLOTS]
        return Step(self.flight.t, command, plots, self.frames_due.pop(self.count, []))

    def step(self, nominal=None, frame_id="", yaw_rate=0.0, post=None, autopilot=True):
        """`post(topic, fields)` may change a message, and returns how many steps it is delayed,
        or None to lose it. `autopilot(fields)` may change the autopilot's pose; False loses it."""
        flight = self.flight
        flight.advance(STEP_S)
        self.count += 1
        delays = {}
        for topic, message in self.estimator_messages():
            delays[topic] = post(topic, message[1]) if post else 0
            if delays[topic] is not None:
                self.mail[self.count + delays[topic]].append((topic, message))
        if None not in delays.values():
            frame = flight.frame(flight.t - CLOUD_AGE_S, self.tracks)
            self.frames_due[self.count + max(delays.values())].append(frame)
        if self.autopilot_topic and autopilot:
            pose = flight.autopilot_pose(flight.t)
            if callable(autopilot):
                autopilot(pose[1])
            self.publish(self.autopilot_topic, pose)
        for topic, message in self.state.messages().items() if self.state else ():
            self.publish(topic, message)
        for topic, message in self.mail.pop(self.count, []):
            self.publish(topic, message)
        if nominal is not None:
            self.publish(
                "/cmd_vel_nom",
                twist_stamped(flight.t + self.planner_clock_s, frame_id, nominal, yaw_rate),
            )
        return self.tick()

    def fly(self, seconds, *args, follow=False, **options):
        """With `follow`, the vehicle flies the commands, which must be in the map frame."""
        steps = []
        for _ in range(round(seconds / STEP_S)):
            steps.append(self.step(*args, **options))
            if follow:
                target = steps[-1].v if steps[-1].command else np.zeros(3)
                self.flight.v += (target - self.flight.v) * STEP_S / 0.6
        return steps


def lose_all(topic, fields):
    return None


def assert_stops(steps, within_s, brake_s):
    """Commands go on for at most within_s, are zero for brake_s, and then end."""
    kinds = "".join("-" if not s.command else "v" if s.v.any() else "0" for s in steps)
    moving, braking = kinds.count("v"), kinds.count("0")
    assert kinds == "v" * moving + "0" * braking + "-" * kinds.count("-") and kinds[-1] == "-"
    assert moving <= round(within_s / STEP_S)
    assert abs(braking * STEP_S - brake_s) < 1.01 * STEP_S


def library_answers(library, steps, nominal_world, **settings):
    """A row for each step that commanded: v in the world, the metric, barrier and slack.
    `nominal_world` takes the newest frame."""
    lines, frame = [], None
    for step in steps:
        for frame in step.frames:
            lines.append(json.dumps(frame))
        if step.command:
            lines.append(" ".join(map(str, [step.t, *nominal_world(frame)])))
    arguments = [str(item) for pair in settings.items() for item in pair]
    text = subprocess.check_output([library, *arguments], input="\n".join(lines) + "\n", text=True)
    return np.array([line.split() for line in text.splitlines()], float)
