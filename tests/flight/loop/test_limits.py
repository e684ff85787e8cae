"""Floor, ceiling, rates, fence, constraints and obstacles, as the vehicle meets them."""

import math

import numpy as np
import pytest
from faulty_estimator import FaultyEstimator
from stand_in import mavlink, velocity
from vehicles import ArduCopter, Px4, turned

LEVEL = ("--stream-axes", "level")
MODES = ["nominal", "hard", "soft", "guard"]
# The vehicle starts 30 m up, where its estimator says zero.
BAND = ("--floor", -4, "--ceiling", 3)
RATES = ("--max-speed", 4, "--max-climb", 1.2, "--max-descent", 0.8)
FAST_STICKS = ("--stick-speed", 6, "--stick-climb", 3)


class Px4WithoutDrift(Px4):
    """The limits never push a vehicle back, so they cannot undo its drift at a zero command."""

    DRIFT = (0, 0, 0)


VEHICLES = (ArduCopter, Px4WithoutDrift)


def sent(flight, since=0):
    """Forward, left and up."""
    return np.array([velocity(setpoint) for setpoint in flight.setpoints(since)]) * (1, -1, -1)


def assert_within_rates(commands):
    assert np.linalg.norm(commands, axis=1).max() <= 4 + 1e-5
    assert commands[:, 2].min() >= -0.8 - 1e-6 and commands[:, 2].max() <= 1.2 + 1e-6


def random_command(random, sinking):
    """From -1 to 1 on each axis. Some are zero, vertical, or too slow to count as a command."""
    command = random.uniform(-1, 1, 3) * random.choice([0, 0.03, 0.2, 1, 1])
    command[2] = random.choice([0.03, 0.5, 1, 1]) * (-1 if sinking else 1)
    return command * (random.random() > 0.1)


@pytest.mark.parametrize("source", ["stream", "pilot"])
@pytest.mark.parametrize("mode", MODES)
def test_random_commands_keep_floor_ceiling_and_rates(airborne, mode, source):
    seed = 2 * MODES.index(mode) + (source == "pilot")
    random = np.random.default_rng(seed)
    vehicle = VEHICLES[seed // 2 % 2 ^ seed % 2]()
    nominal = ("--nominal", "pilot", *FAST_STICKS) if source == "pilot" else LEVEL
    flags = (*BAND, *RATES, *nominal, "--max-correction", 1)
    flight = airborne(vehicle, *flags, mode=mode, estimator=FaultyEstimator(v_nom=(0, 0, 0)))
    flight.cruise(1)
    since, times_s = len(flight.heard), set()
    for step in range(24):
        command = random_command(random, sinking=step < 10)
        flight.estimator.v_nom = (command * (6, 6, 3)).tolist()
        vehicle.sticks[:3] = [round(1500 + 500 * x) for x in command]
        for _ in range(random.integers(20, 50)):
            flight.turn()
            times_s.add(vehicle.setpoint_s)
    assert flight.state() == "filtering"
    heights = np.array(flight.track)[:, 2]
    assert 26 - 0.05 < heights.min() < 26.5 and 32.5 < heights.max() < 33 + 0.05
    commands = sent(flight, since)
    assert_within_rates(commands)
    accels = np.diff(commands, axis=0) / np.diff(sorted(times_s))[:, None]
    assert np.linalg.norm(accels[:, :2], axis=1).max() <= 2.51
    assert np.abs(accels[:, 2]).max() <= 1.01


def test_a_descent_too_slow_to_count_as_a_command_stops_at_the_floor(airborne):
    slow = FaultyEstimator(v_nom=(0, 0, -0.09))
    flight = airborne(ArduCopter(), *LEVEL, "--floor", -0.5, mode="guard", estimator=slow)
    flight.cruise(15)
    assert flight.vehicle.p[2] == pytest.approx(29.5, abs=0.03)


@pytest.mark.parametrize("seed", range(2))
def test_random_sticks_in_the_bypass_are_only_reduced_and_stay_inside_the_fence(airborne, seed):
    random = np.random.default_rng(seed)
    fence = ("--fence-radius", 12, "--fence-floor", 25, "--fence-ceiling", 35)
    vehicle = VEHICLES[seed]()
    flags = ("--bypass-channel", 6, "--sticks", "1,-2,3,4", "--stick-dead-zone", 0)
    flight = airborne(vehicle, *flags, *fence, *RATES, *FAST_STICKS, "--floor", 100)
    vehicle.sticks[5] = 2000
    flight.run(1)
    flight.hand_over(1)
    flight.estimator.drift_gain = np.array([3, 0, -3])  # the bypass must not care
    for step in range(20):
        command = random_command(random, sinking=step < 8)
        command[0] = abs(command[0])
        vehicle.sticks[:3] = [round(1500 + 500 * x) for x in command]
        wanted = (np.array(vehicle.sticks[:3]) - 1500) / 500 * (6, 6, 3)
        flight.run(0.4)
        since = len(flight.heard)
        flight.run(2)
        commands = sent(flight, since)
        assert_within_rates(commands)
        assert np.all(commands * wanted >= -1e-6) and np.all(abs(commands) <= abs(wanted) + 1e-5)
    assert flight.state().startswith("bypass")
    track = np.array(flight.track)
    wander_m = 0.8  # of the autopilot's position, by which the fence is kept
    assert 10 < np.linalg.norm(track[:, :2], axis=1).max() < 12 + wander_m
    assert 25 - wander_m < track[:, 2].min() < 26.5 and 33.5 < track[:, 2].max() < 35 + wander_m


@pytest.mark.parametrize("mode", MODES)
def test_random_commands_are_stopped_inside_the_fence(airborne, mode):
    random = np.random.default_rng(MODES.index(mode))
    flight = airborne(ArduCopter(), *LEVEL, "--fence-radius", 20, mode=mode)
    flight.hand_over(0.5)
    while flight.state() == "filtering":
        assert flight.vehicle.t < 160
        flight.estimator.v_nom = [random.uniform(0, 6), random.uniform(-4, 4), 0]
        flight.run(1)
    flight.run(4)
    assert flight.state() == "silent: fence radius reached"
    assert 10 < np.linalg.norm(np.array(flight.track)[:, :2], axis=1).max() < 20.8


def at_least(a, b):
    return {"constraints": [{"a": a, "b": b}]}


@pytest.mark.parametrize("mode", MODES)
def test_a_constraint_binds_until_it_expires_and_moves_no_vehicle_at_rest(airborne, mode):
    estimator = FaultyEstimator(v_nom=(0, 0, 0))
    flight = airborne(ArduCopter(), *LEVEL, mode=mode, estimator=estimator)
    estimator.extra = at_least([0, 1, 0], 1)
    flight.hand_over(2)
    assert flight.state() == "filtering" and not sent(flight).any()

    estimator.v_nom = (5, 0, 0)
    flight.run(0.2)
    since = len(flight.heard)
    flight.run(4)
    assert sent(flight, since)[:, 1].min() >= 1 - 1e-5
    estimator.extra = {}
    flight.run(4)
    assert sent(flight)[-1] == pytest.approx((5, 0, 0), abs=0.01)

    estimator.extra, estimator.running = at_least([0, 1, 0], 1), False
    flight.run(1)
    assert flight.state().startswith("braking") and not sent(flight)[-1].any()


def test_a_constraint_binds_a_pilot_beyond_the_cap_and_expires_by_itself(airborne):
    vehicle, estimator = ArduCopter(), FaultyEstimator(v_nom=None)
    flight = airborne(vehicle, "--nominal", "pilot", *LEVEL, mode="guard", estimator=estimator)
    flight.cruise(1)
    vehicle.sticks[1], estimator.extra = 1000, at_least([-2, 0, 0], -1)
    flight.run(3)
    assert sent(flight)[:, 0].max() == pytest.approx(0.5)
    estimator.extra = {}
    flight.run(3)
    assert sent(flight)[-1, 0] >= 3 - 1e-5


def test_a_constraint_yields_to_the_floor_and_the_fence(airborne):
    estimator = FaultyEstimator(v_nom=(0, 0.15, 0))
    flags = (*LEVEL, "--floor", -2, "--fence-radius", 12)
    flight = airborne(ArduCopter(), *flags, estimator=estimator)
    estimator.extra = {"constraints": [{"a": [1, 0, 0], "b": 2}, {"a": [0, 0, -1], "b": 1}]}
    flight.hand_over(12)
    assert flight.state() == "filtering"
    track = np.array(flight.track)
    assert 10 < np.linalg.norm(track[:, :2], axis=1).max() < 12
    assert track[:, 2].min() == pytest.approx(28, abs=0.1)
    status = [value for value in flight.messages("NAMED_VALUE_FLOAT") if value.name == "TANGO_STAT"]
    assert status[-1].value == 8  # infeasible


class BesideAWall(ArduCopter):
    """A wall stands 4 m from the start, 45 degrees to the left of the nose."""

    TOWARD = turned((1, 0, 0), math.pi / 4)

    def __init__(self, sensor):
        super().__init__()
        self.sensor, self.compass_error = sensor, 0.0

    def range_cm(self, from_east_deg):
        facing = self.TOWARD @ turned((1, 0, 0), math.radians(from_east_deg))
        return round(100 * (4 - self.TOWARD @ self.p) / facing) if facing > 0.1 else 2001

    def measured(self):
        made = super().measured()
        if self.sensor == "beam":
            left_front = mavlink.MAV_SENSOR_ROTATION_YAW_315
            made.append(
                self.out.distance_sensor_encode(0, 20, 2000, self.range_cm(45), 0, 1, left_front, 0)
            )
        elif self.sensor:
            first_deg, frame = {"nose": (0, mavlink.MAV_FRAME_BODY_FRD), "north": (90, 0)}[
                self.sensor
            ]
            ranges = [self.range_cm(first_deg - 5 * i) for i in range(72)]
            made.append(self.out.obstacle_distance_encode(0, 0, ranges, 5, 20, 2000, 0, 0, frame))
        return made


@pytest.mark.parametrize("sensor", [None, "beam", "nose", "north"])
def test_guard_dashes_along_a_wall_that_a_range_sensor_reports(airborne, sensor):
    flags = (*LEVEL, "--hold-motion", "true", "--pace", "off")
    still = FaultyEstimator(v_nom=(0, 0, 0))
    flight = airborne(BesideAWall(sensor), *flags, mode="guard", estimator=still)
    flight.hand_over(15)
    assert flight.state() == "filtering"
    moved = np.array(flight.track) - flight.track[0]
    assert np.linalg.norm(moved, axis=1).max() > 1
    nearer_m = (moved @ BesideAWall.TOWARD).max()
    assert nearer_m < 0.1 if sensor else nearer_m > 0.5
