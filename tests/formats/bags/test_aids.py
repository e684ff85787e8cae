"""The barometer, rangefinder and GPS of a recording, from its files and from a bag."""

import shutil
import subprocess

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose
from ros_flight import header
from test_vio_bags import CASES, images, imu, own_calibration, rows_of, vector
from writing import KINDS, write_bag

FILES = {"barometer": "baro.csv", "rangefinder": "range.csv", "gps": "gps.csv"}
GPS_HEADER = "t,lat,lon,alt,speed,course_deg,v_down,sigma_level,sigma_up,sigma_speed,fix_type"
NO_FIX = [0] * 10
AT_1000_M_PA = 89874.6  # in the standard atmosphere


@pytest.fixture
def read(build):
    def run(*arguments, status=0):
        command = [build / "tests/formats/bags/print_aids", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        rows = [line.split(",") for line in done.stdout.splitlines()]
        times = [float(row[1]) for row in rows]
        assert times == sorted(times)
        by_aid = {aid: np.array([r[1:] for r in rows if r[0] == aid], float) for aid in FILES}
        return by_aid, done.stderr

    return run


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(CASES / "clean", tmp_path / "recording")


def test_a_real_quadcopters_files(read, folder, shared):
    for name in FILES.values():
        (folder / name).symlink_to(shared / "data/aids/quad_lidar" / name)
    aids, messages = read(folder)
    assert not messages
    for aid, name in FILES.items():
        stated = np.loadtxt(folder / name, delimiter=",", skiprows=1)
        rows = aids[aid][:, : stated.shape[1]]
        if aid == "gps":  # a course means nothing at rest
            rows[:, 5] = np.where(rows[:, 4] > 0, rows[:, 5], stated[:, 5])
        assert_allclose(rows, stated, rtol=0, atol=1e-6)


@pytest.mark.parametrize("inside", ["", "mav0"])
def test_what_was_written_is_read_again(read, folder, inside):
    rows = [[1, 47.5, -8.25, 400, 5, 270, -1, 1.5, 2.5, 0.3, 3], [2, *NO_FIX]]
    rows += [[3, 47.5, -8.25, 400, nan, nan, nan, 0, 0, 0, 3]]
    np.savetxt(folder / "gps.csv", rows, "%.6f", ",", header=GPS_HEADER, comments="")
    (folder / "baro.csv").write_text("t,height\n")  # never heard
    (folder / "range.csv").write_text("")  # the power was cut
    aids, messages = read(folder / inside)
    assert_allclose(aids["gps"], rows)
    assert not (messages or aids["barometer"].size or aids["rangefinder"].size)


@pytest.mark.parametrize(
    ("aid", "text", "row"),
    [
        ("barometer", f"t,pressure [Pa]\n2,{AT_1000_M_PA}", [2, 1000]),
        ("barometer", f"t [ms];press_abs\n2000;{AT_1000_M_PA / 100}", [2, 1000]),
        ("barometer", "alt [ft],time\n100,2", [2, 30.48]),
        ("rangefinder", "t,distance [cm]\n2,150", [2, 1.5]),
        ("gps", "t,lat,lon,alt,vn,ve,vd\n2,1,3,4,0,6,7", [2, 1, 3, 4, 6, 90, 7, 0, 0, 0, 3]),
        ("gps", "t,lat,lon,alt,fix\n2,1,3,4,2", [2, *NO_FIX]),
        ("gps", "2 0 0 0", [2, *NO_FIX]),
    ],
)
def test_other_columns_and_units(read, folder, aid, text, row):
    (folder / FILES[aid]).write_text(text + "\n")
    assert_allclose(read(folder)[0][aid], [row], rtol=0, atol=0.02)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("gps.csv", "t,lat,lon,alt\n1,475000000,82500000,400", "give degrees"),
        ("gps.csv", "t,lat,lon\n1,47,8", "no column alt"),
        ("baro.csv", "t,pressure\n1,29.9", "baro.csv:2: 29.9 is not the air's pressure"),
    ],
)
def test_bad_files_are_named(read, folder, name, text, cause):
    (folder / name).write_text(text + "\n")
    assert cause in read(folder, status=1)[1]


T = rows_of("imu0")[0][0]


def message(after_s, topic, kind, **fields):
    return (
        T + after_s,
        topic,
        (kind.replace("/", "/msg/"), fields | {"header": header(T + after_s, "")}),
    )


def sonar(after_s, topic, range_m):
    return message(after_s, topic, "sensor_msgs/Range", min_range=0.1, max_range=40, range=range_m)


def fix(after_s, topic, status=0, latitude=47.5):
    fields = {"status": {"status": status}, "latitude": latitude, "longitude": 8.25}
    fields |= {"position_covariance": [4, 0, 0, 0, 4, 0, 0, 0, 9], "position_covariance_type": 2}
    return message(after_s, topic, "sensor_msgs/NavSatFix", altitude=400, **fields)


def bag_of(path, aids, storage="MCAP"):
    return write_bag(path / "b", own_calibration() + images()[:2] + imu() + aids, storage=storage)


@pytest.mark.parametrize("storage", KINDS)
def test_a_bag_of_mavros(read, tmp_path, storage):
    pressure, gps = "sensor_msgs/FluidPressure", "/mavros/global_position"
    twist = {"linear": vector("xyz", (3, 4, 0))}
    records = [
        message(0.5, "/mavros/imu/diff_pressure", pressure, fluid_pressure=12),
        message(0.5, "/mavros/imu/static_pressure", pressure, fluid_pressure=AT_1000_M_PA),
        *(sonar(i / 4, "/lidar", value) for i, value in enumerate([np.inf, 2.5, 40, 0])),
        fix(0, f"{gps}/global", latitude=10),
        *(fix(i / 4, f"{gps}/raw/fix", status) for i, status in enumerate([-1, 0, 0])),
        message(0.5, f"{gps}/raw/gps_vel", "geometry_msgs/TwistStamped", twist=twist),
    ]
    aids, messages = read(bag_of(tmp_path, records, storage))
    assert not messages
    assert_allclose(aids["barometer"], [[T + 0.5, 1000]], rtol=0, atol=0.02)
    assert_allclose(aids["rangefinder"], [[T + 0.25, 2.5]], rtol=0, atol=1e-6)
    expected = [[T, *NO_FIX], [T + 0.25, 47.5, 8.25, 400, nan, nan, nan, 2, 3, 0, 3]]
    expected += [[T + 0.5, 47.5, 8.25, 400, 5, 36.87, nan, 2, 3, 0, 3]]
    assert_allclose(aids["gps"], expected, rtol=0, atol=1e-3)


def test_the_velocity_of_a_ublox(read, tmp_path):
    twist = {"twist": {"linear": vector("xyz", (0, -2, 1))}}
    kind = "geometry_msgs/TwistWithCovarianceStamped"
    records = [fix(0, "/ublox/fix"), message(0.01, "/ublox/fix_velocity", kind, twist=twist)]
    assert_allclose(read(bag_of(tmp_path, records))[0]["gps"][0, 4:7], [2, 180, -1])


def test_of_two_rangefinders_the_user_names_one(read, tmp_path):
    bag = bag_of(tmp_path, [sonar(0, "/front", 7), sonar(0, "/down", 2)])
    aids, messages = read(bag)
    assert "choose with --range-topic: /front, /down" in messages
    assert not aids["rangefinder"].size
    assert read(bag, "/down")[0]["rangefinder"][0, 1] == 2
    assert "no messages of Range on /up" in read(bag, "/up", status=1)[1]
