"""The autopilot's parameters are read, and each that is unsafe is named."""

import pytest
from gps_vehicles import GpsArduCopter, GpsPx4
from stand_in import Autopilot
from vehicles import ArduCopter, Px4

FLAGS = ("--nominal", "pilot", "--odometry")
SAFE = {ArduCopter: {}, Px4: {"EKF2_EV_CTRL": 15}}
UNSAFE = {
    ArduCopter: {
        **{"GUID_TIMEOUT": 3.0, "FS_THR_ENABLE": 0, "FENCE_ENABLE": 0},
        **{"GUID_OPTIONS": 3, "VISO_TYPE": 0},
    },
    Px4: {
        **{"COM_OF_LOSS_T": 5.0, "COM_OBL_RC_ACT": 0, "COM_RCL_EXCEPT": 6, "NAV_RCL_ACT": 6},
        **{"MAV_FWDEXTSP": 0, "GF_ACTION": 1, "COM_RC_OVERRIDE": 3, "MAN_OVERRIDE_SPD": 1.0},
        **{"EKF2_EV_CTRL": 0, "EKF2_EV_QMIN": 80},
    },
}


def named(lines):
    return {line.split()[1]: line.split()[2] for line in lines if line.startswith("unsafe")}


@pytest.mark.parametrize("make", [ArduCopter, Px4])
def test_the_ground_station_hears_of_each_unsafe_one_and_of_its_repair(airborne, make):
    flight = airborne(make(**UNSAFE[make]), *FLAGS)
    flight.run(2)
    assert named(flight.said()) == {name: f"{value:g}:" for name, value in UNSAFE[make].items()}
    assert "the autopilot's parameters are safe" not in flight.said()
    optional = {"MAN_OVERRIDE_SPD": -1.0, "EKF2_EV_QMIN": 1}
    flight.vehicle.parameters = make.RECOMMENDED | SAFE[make] | optional
    flight.run(11)
    assert "the autopilot's parameters are safe" in flight.said()


@pytest.mark.parametrize(("changes", "status"), [({}, 0), ({"GUID_TIMEOUT": 3.0}, 1)])
def test_the_check_by_itself(fly, changes, status):
    autopilot = Autopilot(parameters=ArduCopter.RECOMMENDED | changes)
    flight = fly("--check", autopilot=autopilot, estimator=None)
    verdict = flight.exits(status)
    assert verdict["failed"] == status
    assert named(verdict["parameters"]).keys() == changes.keys()
    assert "ok FS_THR_ENABLE 1" in verdict["parameters"]
    assert not flight.setpoints()


def check(fly, vehicle, *flags):
    autopilot = Autopilot(px4=vehicle.px4, parameters=vehicle.parameters)
    return fly("--check", *flags, autopilot=autopilot, estimator=None)


@pytest.mark.parametrize("make", [GpsArduCopter, GpsPx4])
def test_the_manuals_set_up_for_losing_gps_is_safe(fly, make):
    vehicle = make(FENCE_ACTION=1, GF_MAX_HOR_DIST=500.0, EKF2_EV_QMIN=0, EK3_SRC3_YAW=0)
    assert check(fly, vehicle, "--odometry", "--switch-source").exits(0)["failed"] == 0


@pytest.mark.parametrize(
    ("make", "unsafe"),
    [
        (GpsPx4, {"EKF2_EV_CTRL": (15, "set 5"), "GF_MAX_HOR_DIST": (0.0, "set a radius")}),
        (GpsPx4, {"EKF2_EV_CTRL": (2, "set 5"), "GF_ACTION": (4, "set 2, 3 or 5")}),
        (GpsArduCopter, {"FENCE_ACTION": (0, "set 1"), "EK3_SRC_OPTIONS": (1, "take away 1")}),
        (GpsArduCopter, {"EK3_SRC2_YAW": (6, "set 1"), "EK3_SRC2_POSZ": (3, "set 1")}),
        (GpsArduCopter, {"EK3_SRC2_POSXY": (0, "set 6"), "EK3_SRC2_VELXY": (3, "set 6")}),
    ],
)
def test_the_check_says_what_to_set_for_losing_gps(fly, make, unsafe):
    vehicle = make(**{name: value for name, (value, _) in unsafe.items()})
    lines = check(fly, vehicle, "--odometry").exits(1)["parameters"]
    assert named(lines).keys() == unsafe.keys()
    for name, (value, advice) in unsafe.items():
        assert any(line.startswith(f"unsafe {name} {value:g}: {advice}") for line in lines)


def test_one_that_cannot_be_read_is_not_called_safe(airborne):
    vehicle = ArduCopter()
    del vehicle.parameters["FENCE_ENABLE"]
    flight = airborne(vehicle)
    flight.run(3)
    assert "could not read FENCE_ENABLE" in flight.said()
    assert "the autopilot's parameters are safe" not in flight.said()
