"""`tango fly --video`, with the simulator as its camera and its autopilot."""

import contextlib
import os
import resource
import signal

import numpy as np
import pytest
from camera_flight import HEIGHT, RATE_HZ, WIDTH, Camera, CameraFlight, PipedCamera
from sim_rig import START_S
from stand_in import LENIENT, UdpOut, is_zero

PATTERN = f"videotestsrc is-live=true ! video/x-raw,width={WIDTH},height={HEIGHT},framerate=20/1"


@pytest.fixture
def film(tango, build, tmp_path, flights):
    def start(*flags, **options):
        flights.append(CameraFlight(tango, build, tmp_path, (*LENIENT, *flags), **options))
        return flights[-1]

    return start


def pipeline(text):
    camera = Camera()
    camera.pipeline = text
    return camera


def rows_of(file):
    return [line for line in file.read_text().splitlines() if line[0] not in "#t"]


def recorded(flight, name="recording"):
    frames = flight.folder / name / "mav0/cam0/data.csv"
    return len(rows_of(frames)) if frames.exists() else 0


@pytest.mark.parametrize("clock", ["autopilot", "computer"])
def test_a_sortie_is_flown_recorded_and_estimated_again(film, tango, tmp_path, clock):
    (tmp_path / "mission.csv").write_text("x,y,z\n0,0,6\n10,0,6\n10,0,3\n")
    preview = f"jpegenc ! multifilesink location={tmp_path}/preview.jpg"
    flags = ["--nominal", tmp_path / "mission.csv", "--record", "--calibrate", "--preview", preview]
    flight = film(*flags, "--clock", clock)
    if clock == "computer":
        flight.says("connected")
        flight.on_slip = lambda: pytest.skip("this computer is too busy to simulate in real time")
    flight.process.stdin.close()  # as under systemd
    flight.take_off(2)
    flight.until(lambda: flight.now.p[0] > 9 and flight.now.p[2] < 3.5)
    flight.land()
    summary = flight.finish()
    assert np.hypot(flight.now.p[0] - 10, flight.now.p[1]) < 1
    assert summary["stops"] == 0 and summary["setpoints"] > 100
    assert ("clocks joined by TIMESYNC" in flight.stderr()) == (clock == "computer")

    np.savetxt(tmp_path / "truth.txt", flight.truth)
    score = tango.json("eval", tmp_path / "truth.txt", tmp_path / "estimate.txt")
    assert score["ate_rmse_m"] < 0.15
    # The estimator may finish one more image as the program ends.
    assert score["pairs"] - summary["frames"] - summary["poses"] in (0, 1)
    assert score["pairs"] > 0.7 * summary["images"]
    assert summary["poses"] > 0, "the pace should space the keyframes"
    assert "timeshift_cam_imu" in (tmp_path / "camchain.yaml").read_text()
    assert (tmp_path / "preview.jpg").read_bytes()[:2] == b"\xff\xd8"
    assert all(rows_of(tmp_path / "recording" / name) for name in ("baro.csv", "range.csv"))

    tango("vio", tmp_path / "recording", "--out", tmp_path / "again")
    again = np.loadtxt(tmp_path / "again/estimate.txt")
    assert again == pytest.approx(flight.estimates(), abs=1e-4, rel=0)


@pytest.mark.parametrize(
    ("imus", "chosen"),
    [
        ({"SCALED_IMU": 1}, "SCALED_IMU"),
        ({"SCALED_IMU": 1, "RAW_IMU": 1, "HIGHRES_IMU": 10}, "RAW_IMU"),
    ],
)
def test_it_estimates_while_disarmed_and_unanswered(film, tmp_path, imus, chosen):
    flight = film("--record", camera=Camera(stamped=False), imus=imus, answers=False)
    flight.says(f"{chosen} at 200 Hz; TIMESYNC is not answered")
    flight.until(lambda: len(flight.estimates()) > RATE_HZ)
    flight.finish()
    estimate = flight.estimates()
    assert START_S < estimate[0, 0] < estimate[-1, 0] < flight.now.t
    assert np.abs(estimate[:, 1:4] - estimate[0, 1:4]).max() < 0.05
    imu = np.loadtxt(tmp_path / "recording/mav0/imu0/data.csv", delimiter=",")
    assert imu[:, 4:].mean(axis=0) == pytest.approx([0, 0, 9.81], abs=0.3)
    assert np.median(np.diff(imu[:, 0])) == pytest.approx(5e6)
    assert not (tmp_path / "camchain.yaml").exists()
    asked = [request.param1 for request in flight.messages("COMMAND_LONG")]
    assert {105, 132} <= set(asked), "HIGHRES_IMU and DISTANCE_SENSOR"


def test_images_may_come_on_standard_input_whose_end_then_ends_the_program(film):
    flight = film(camera=PipedCamera())
    flight.says("connected")
    flight.camera.pipe = flight.process.stdin
    flight.until(lambda: len(flight.estimates()) > 5)
    flight.camera.pipe = None
    flight.end_input()
    assert flight.exits()["bad_lines"] == 0


def test_a_camera_that_stalls_or_is_unplugged_is_a_stop_and_is_reopened(film, tmp_path):
    (tmp_path / "mission.csv").write_text("x,y,z\n0,0,20\n")
    flight = film("--nominal", tmp_path / "mission.csv", "--max-age", 1, "--brake-time", 0.3)
    flight.take_off(1)
    flight.moves()
    flight.camera.stalled = True
    flight.says("silent: estimator frames are stale")
    assert is_zero(flight.setpoints()[-1])
    flight.says("camera lost, reopening it: no image for 2 s")
    flight.camera.stalled = False
    flight.says("the camera is back")
    flight.camera.plugged = False
    flight.says("camera lost", times=2)
    flight.camera.plugged = True
    flight.says("the camera is back", times=2)
    rows = len(flight.estimates())
    flight.until(lambda: len(flight.estimates()) > rows + 5)
    flight.sends_no_setpoints()
    assert flight.finish()["camera_reopens"] == 2


def test_every_thread_ends_cleanly_after_the_camera_was_reopened(film, tmp_path):
    flight = film("--record", "--preview", "fakesink", "--calibrate", "--clock", "autopilot")
    flight.until(lambda: len(flight.estimates()) > 3)
    flight.camera.unplug()
    flight.says("the camera is back")
    summary = flight.finish()
    assert summary["images_recorded"] == recorded(flight) > RATE_HZ / 2
    assert summary["camera_reopens"] == 1 and (tmp_path / "camchain.yaml").exists()


def test_a_slow_or_filtered_imu_is_named_with_its_cure(film):
    flight = film(imus={"RAW_IMU": 5})
    flight.autopilot.parameters = {"INS_GYRO_FILTER": 5.0, "INS_ACCEL_FILTER": 20.0}
    flight.says("IMU too heavily filtered: INS_GYRO_FILTER 5: set INS_GYRO_FILTER to 20 or more")
    flight.says("IMU too slow: RAW_IMU at 40 Hz")
    assert "SCHED_LOOP_RATE" in flight.stderr() and "INS_ACCEL_FILTER" not in flight.stderr()
    flight.until(lambda: any("IMU too slow" in said.text for said in flight.messages("STATUSTEXT")))


def test_a_link_that_falls_behind_is_named(film):
    flight = film()
    flight.says("clocks joined")
    flight.answers, flight.zero_s = False, flight.zero_s + 0.5
    flight.says("link too slow: the IMU is 0.")
    assert "921600 baud" in flight.stderr()


def test_an_autopilot_whose_clock_loses_time_is_followed(film):
    flight = film(camera=pipeline(PATTERN))
    flight.says("clocks joined")
    flight.zero_s += 0.8
    slipped_s = flight.now.t
    flight.until(lambda: flight.now.t > slipped_s + 2)
    flight.finish()
    assert flight.estimates()[-1, 0] == pytest.approx(flight.now.t, abs=0.5)
    assert np.diff(flight.estimates()[:, 0]).max() < 0.6


def test_a_camera_that_does_not_match_its_file_ends_the_program(film):
    flight = film(camera=pipeline(PATTERN.replace(str(WIDTH), "640")))
    flight.exits(1)
    assert "its images are 640x240, but" in flight.stderr() and "for 320x240" in flight.stderr()


def test_without_a_calibration_it_only_records_and_a_kill_leaves_that_readable(film, tango):
    flight = film("--record", calibrated=False)
    flight.says("recording, without a calibration")
    flight.until(lambda: recorded(flight) > 2 * RATE_HZ)
    flight.process.kill()
    folder = flight.folder / "recording"
    assert not (folder / "camchain.yaml").exists()
    # Loss of power may also cut the last rows short.
    for name in ("mav0/cam0/data.csv", "mav0/imu0/data.csv", "baro.csv"):
        os.truncate(folder / name, (folder / name).stat().st_size - 7)
    done = tango.json("vio", folder, "--camera", flight.camera_file, "--out", flight.folder / "vio")
    assert done["estimated_frames"] > 10


def test_a_full_disk_costs_the_recording_and_no_command(film, tango):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))

    flight = film("--record", preexec_fn=small_disk)
    flight.says("the recording has ended; flight goes on")
    assert "File too large" in flight.stderr()
    rows = len(flight.estimates())
    flight.until(lambda: len(flight.estimates()) > rows + 5)
    assert flight.finish(1)["images_not_recorded"] > 0
    assert tango.json("vio", flight.folder / "recording", "--out", flight.folder / "vio")["frames"]


def test_a_restart_of_the_autopilot_begins_a_new_recording(film, tango):
    flight = film("--record", camera=Camera(stamped=False))
    flight.until(lambda: len(flight.estimates()) > 5)
    flight.reboot_s = flight.now.t - 1
    flight.until(lambda: recorded(flight, "recording.1") and recorded(flight) > 2 * RATE_HZ)
    flight.finish()
    assert np.loadtxt(flight.folder / "estimate.1.txt")[-1, 0] > START_S
    assert 1 < flight.estimates()[-1, 0] < 30
    for name in ("recording", "recording.1"):
        tango("vio", flight.folder / name, "--out", flight.folder / "vio")


def test_under_overload_images_are_dropped_and_counted_and_steps_go_on(film):
    flood = "videotestsrc is-live=true pattern=snow ! video/x-raw,format=GRAY8,width=320,height=240"
    flight = film(camera=pipeline(flood + ",framerate=1000/1"))
    flight.says("overloaded, so images are dropped")
    flight.wait(1)
    summary = flight.finish()
    assert summary["images_dropped"] > 10 and summary["steps"] > 20
    assert np.median([float(row["tick_late_ms"]) for row in flight.log()]) < 10


def test_a_preview_that_fails_costs_only_itself(film):
    flight = film("--preview", "jpegenc ! multifilesink location=/nowhere/%d.jpg")
    flight.says("the preview has ended")
    flight.until(lambda: len(flight.estimates()) > 5)
    flight.process.send_signal(signal.SIGINT)
    assert flight.exits()["images"] > 0


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--video", "nothingsrc", "--record"], 1, 'no element "nothingsrc"'),
        (["--video", "/dev/no-camera", "--record"], 1, "/dev/no-camera"),
        (["--video", PATTERN, "--record", "--preview", "nosink"], 1, "--preview"),
        (["--video", PATTERN, "--camera", "nowhere.yaml"], 1, "nowhere.yaml"),
        (["--video", PATTERN], 2, "--camera FILE"),
        (["--video", PATTERN, "--record", "--calibrate"], 2, "--calibrate needs --camera"),
        (
            ["--video", PATTERN, "--camera", "c", "--calibrate", "--fixed-calibration"],
            2,
            "not both",
        ),
        (["--record"], 2, "--record needs --video"),
    ],
)
def test_bad_input_is_named(tango, tmp_path, monkeypatch, flags, status, words):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    with contextlib.closing(UdpOut()) as wire:
        done = tango("fly", "--link", wire.address, "--out", tmp_path, *flags, status=status)
    assert words in done.stderr
