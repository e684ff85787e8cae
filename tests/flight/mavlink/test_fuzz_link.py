"""A short seeded run of libFuzzer on the MAVLink input. TANGO_FUZZ_SECONDS makes it a long one."""

import os
import subprocess

from pymavlink.dialects.v20 import all as mavlink

SECONDS = os.environ.get("TANGO_FUZZ_SECONDS")
LENGTH = [f"-max_total_time={SECONDS}"] if SECONDS else ["-runs=2000", "-seed=1"]
MAKES = {
    "ardupilot": (mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 4, b"EK3_SRC2_POSXY"),
    "px4": (mavlink.MAV_AUTOPILOT_PX4, 6 << 16, b"EKF2_EV_CTRL"),
}


def hover(out, ms, make, mode, parameter):
    """Each message that is decoded, from a vehicle that has been handed over."""
    place = 473_000_000, 85_000_000, 30_000
    return [
        out.heartbeat_encode(mavlink.MAV_TYPE_QUADROTOR, make, 129, mode, 4),
        out.extended_sys_state_encode(0, mavlink.MAV_LANDED_STATE_IN_AIR),
        out.sys_status_encode(*[1] * 13),
        out.current_mode_encode(0, mode, mode),
        out.param_value_encode(parameter, 6, mavlink.MAV_PARAM_TYPE_REAL32, 1, 0),
        out.local_position_ned_encode(ms, 0, 0, -30 - ms / 1e6, 0, 0, 0.01),
        out.global_position_int_encode(ms, *place, 30_000, 1, 1, 1, 1),
        out.gps_raw_int_encode(ms * 1000, 3, *place, 100, 100, 1, 1, 12, 0, 900, 900, 100),
        out.ekf_status_report_encode(831, *[0.1] * 5),
        out.estimator_status_encode(ms * 1000, 831, *[0.1] * 8),
        out.highres_imu_encode(ms * 1000, 0, 0, -9.8, *[0.01] * 10, 63),
        out.raw_imu_encode(ms * 1000, 0, 0, -1000, *[1] * 6),
        out.scaled_imu_encode(ms, 0, 0, -1000, *[1] * 6),
        out.scaled_pressure_encode(ms, 1009.6, 0, 2000),
        out.distance_sensor_encode(ms, 30, 6000, 3000, 0, 0, 25, 1),
        out.obstacle_distance_encode(ms * 1000, 0, [500] * 72, 5, 30, 2000, 5, 0, 12),
        out.rc_channels_encode(ms, 8, *[1500] * 18, 255),
        out.timesync_encode(0, ms),
        out.attitude_encode(ms, 0, 0, 1.57, 0, 0, 0.001),
    ]


def test_whatever_the_autopilot_sends_the_command_is_sound(build, tmp_path):
    for name, make in MAKES.items():
        out = mavlink.MAVLink(None, 1, 1)
        messages = [m for ms in range(1000, 1600, 100) for m in hover(out, ms, *make)]
        (tmp_path / name).write_bytes(b"".join(message.pack(out) for message in messages))
    program = (build / "tests/flight/mavlink/fuzz-mavlink").resolve()
    command = [program, *LENGTH, "-timeout=30", "-max_len=8192", "."]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", check=False)
    assert done.returncode == 0, f"the input is in {tmp_path}\n{done.stderr[-5000:]}"
    assert len(os.listdir(tmp_path)) > len(MAKES), "no input reached new code"
    print(*done.stderr.splitlines()[-2:])
