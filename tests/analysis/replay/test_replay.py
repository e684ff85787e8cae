"""`tango replay` on real recordings, and on flights whose answer is known."""

import csv
import os
import resource
import signal
import subprocess

import numpy as np
import pytest
from synthetic import write_recording


def read_log(path):
    with path.open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def intervals(summary):
    return [(low["start_s"], low["end_s"]) for low in summary["low_parallax"]]


def rewrite(path, change):
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *change(rows)]) + "\n")


@pytest.fixture
def replay(tango, tmp_path):
    def run(folder, *flags):
        summary = tango.json("replay", folder, "--out", tmp_path / "out", *flags)
        return summary, read_log(tmp_path / "out/log.csv")

    return run


@pytest.fixture
def flight(tmp_path):
    write_recording(tmp_path / "flight")
    return tmp_path / "flight"


@pytest.mark.parametrize("name", ["euroc_mh01", "kitti_0001"])
def test_golden_logs(replay, shared, name):
    golden = read_log(shared / f"golden/{name}_window12.csv")
    _, log = replay(shared / "data/sequences" / name, "--window", 12)
    assert [row["metric"] for row in log[:11]] == [""] * 11
    for key in ("t", "features", "metric"):
        np.testing.assert_allclose(column(log[11:], key), column(golden, key), atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("name", "frames"),
    [("euroc_mh01", 600), ("kitti_0001", 108), ("kitti_0027", 500), ("kitti_0036", 250)],
)
def test_recordings_give_the_same_on_the_vector_and_portable_paths(replay, shared, name, frames):
    folder = shared / "data/sequences" / name
    summary, log = replay(folder, "--mode", "soft")
    _, portable = replay(folder, "--mode", "soft", "--backend", "portable")
    assert summary["frames"] == len(log) == frames
    assert np.isfinite(column(log, "v_cmd_x")).all()
    for key in ("metric", "v_cmd_x"):
        np.testing.assert_allclose(column(log, key), column(portable, key), atol=1e-4)


@pytest.mark.parametrize("metric", ["published", "robust"])
def test_the_rest_at_the_end_of_euroc_is_flagged(replay, shared, metric):
    summary, _ = replay(shared / "data/sequences/euroc_mh01", "--metric", metric)
    assert intervals(summary)[-1] == pytest.approx((15.2, 29.95), abs=0.2)
    assert summary["low_parallax_frames"] < 320


def test_the_example_is_what_its_script_makes(root, flight):
    for made in flight.iterdir():
        assert made.read_text() == (root / "examples/pause" / made.name).read_text()


def test_a_pause_is_found_and_the_command_corrected(tango, replay, flight, tmp_path):
    summary, log = replay(flight, "--mode", "soft")
    assert intervals(summary) == [pytest.approx((4.5, 8.6), abs=0.2)]
    assert column(log, "v_nom_x")[[20, 60]] == pytest.approx([2, 0], abs=1e-3)
    correction = column(log, "v_cmd_x") - column(log, "v_nom_x")
    assert not correction[:35].any() and correction[44] > 0.1
    assert "<html" in (tmp_path / "out/report.html").read_text()
    assert "lowest metric" in tango("replay", flight, "--out", tmp_path / "out").stdout


def test_triangulated_ranges_give_the_measured_metric(replay, tmp_path):
    write_recording(tmp_path / "steady", lambda _: 2, noise_px=0)
    measured = column(replay(tmp_path / "steady")[1], "metric")
    from_landmarks = column(replay(tmp_path / "steady", "--metric", "robust")[1], "metric")
    np.testing.assert_allclose(from_landmarks, measured, atol=0.01)


@pytest.mark.parametrize("jitter_m", [0, 0.001, 0.02])
def test_a_still_camera_with_noise_is_unsafe_by_the_robust_metric(replay, tmp_path, jitter_m):
    write_recording(tmp_path / "still", lambda _: 0, tracks=100, noise_px=2, jitter_m=jitter_m)
    flags = tmp_path / "still", "--window", 14
    assert replay(*flags)[0]["low_parallax_frames"] == 0
    summary, log = replay(*flags, "--metric", "robust")
    assert summary["low_parallax_frames"] == summary["scored_frames"] == 108
    assert np.nanmax(column(log, "metric")) < -5


def test_noise_does_not_hide_a_pause_from_the_robust_metric(replay, tmp_path):
    write_recording(tmp_path / "noisy", tracks=100, noise_px=2)
    summary, _ = replay(tmp_path / "noisy", "--metric", "robust", "--min-metric", -2.5)
    assert intervals(summary) == [pytest.approx((4.5, 8.6), abs=0.2)]


def test_poses_at_another_rate_are_interpolated(replay, tmp_path):
    write_recording(tmp_path / "steady", lambda _: 2)
    _, expected = replay(tmp_path / "steady")
    rows = (f"{t:.4f} {2 * t:.4f} 0 10 0 0 0 1" for t in np.arange(-1, 14, 0.007))
    rewrite(tmp_path / "steady/poses.txt", lambda _: rows)
    _, log = replay(tmp_path / "steady")
    for key in ("t", "metric", "x", "v_nom_x"):
        np.testing.assert_allclose(column(log, key), column(expected, key), atol=1e-6)


def test_frames_in_which_nothing_was_tracked_are_rows_and_are_flagged(replay, tmp_path):
    write_recording(tmp_path / "lost", lambda _: 2)
    lost = ("0.", "5.", "11.", "12.")
    rewrite(tmp_path / "lost/tracks.csv", lambda rows: (r for r in rows if not r.startswith(lost)))
    summary, log = replay(tmp_path / "lost")
    assert len(log) == 121
    assert intervals(summary) == [(1, 1.9), (5, 6.9), (11, 12)]


def test_clocks_that_do_not_overlap(tango, replay, flight, tmp_path):
    _, expected = replay(flight)
    with (flight / "camchain.yaml").open("a") as file:
        file.write("  timeshift_cam_imu: 500\n")
    message = tango("replay", flight, "--out", tmp_path / "new", status=1).stderr
    assert "clocks do not overlap" in message and "--time-offset -500.0" in message
    assert replay(flight, "--time-offset", -500)[1] == expected


def test_frames_without_a_pose_are_counted(tango, flight, tmp_path):
    rewrite(flight / "poses.txt", lambda rows: rows[5:50] + rows[60:])
    assert "skipped 15 of 121 frames" in tango("replay", flight, "--out", tmp_path / "out").stderr


def test_a_name_stays_text(replay, flight, tmp_path):
    hostile = flight.rename(tmp_path / '=1+1,@A1\n<img src=x onerror="y">')
    assert len(replay(hostile)[1]) == 121
    for row in csv.reader((tmp_path / "out/log.csv").read_text().splitlines()):
        assert not any(cell.lstrip().startswith(("=", "@", "<")) for cell in row)
    assert "<img src=x" not in (tmp_path / "out/report.html").read_text()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_results_are_replaced_with_a_warning_and_other_files_stay(tango, flight, tmp_path):
    out = tmp_path / "a/b"
    assert "overwriting" not in tango("replay", flight, "--out", out).stderr
    (out / "notes.txt").write_text("mine")
    assert "overwriting log.csv, report.html" in tango("replay", flight, "--out", out).stderr
    assert sorted(contents(out)) == ["log.csv", "notes.txt", "report.html"]


def test_a_failure_leaves_the_output_as_it_was(tango, flight, tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    tango("replay", flight, "--out", tmp_path / "old")
    before = contents(tmp_path / "old")
    full = tango("replay", flight, "--out", tmp_path / "old", status=1, preexec_fn=fill_the_disk)
    assert "log.csv: cannot write" in full.stderr
    rewrite(flight / "tracks.csv", lambda rows: [*rows[:1500], "9.30,7,oops,1"])
    for out in ("old", "new"):
        message = tango("replay", flight, "--out", tmp_path / out, status=1).stderr
        assert "tracks.csv:1502: column u: expected a number, not 'oops'" in message
    assert contents(tmp_path / "old") == before
    assert sorted(os.listdir(tmp_path)) == ["flight", "old"]


def test_an_interrupted_run_leaves_nothing(tango, tmp_path):
    write_recording(tmp_path / "flight", frames=1000)
    os.mkfifo(tmp_path / "pipe")
    flags = ["--tracks", tmp_path / "pipe", "--out", tmp_path / "out"]
    process = subprocess.Popen([tango.path, "replay", tmp_path / "flight", *flags])
    with (tmp_path / "pipe").open("wb", buffering=0) as pipe:
        # More than a pipe holds, so the run is under way when the write returns.
        pipe.write((tmp_path / "flight/tracks.csv").read_bytes())
        assert len(list(tmp_path.glob(".tango-partial-*"))) == 1
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert sorted(os.listdir(tmp_path)) == ["flight", "pipe"]


def test_a_slow_stretch_is_told_the_spacing_that_would_do_and_a_rest_is_not(replay, tmp_path):
    def speed(t):
        return 0.1 if t < 6 else 2 if t < 8 else 0

    write_recording(tmp_path / "slow", speed, tracks=60, noise_px=0.05)
    summary, _ = replay(tmp_path / "slow", "--min-metric", -2.5)
    slow, rest = summary["low_parallax"]
    assert slow["spacing_enough_fraction"] > 0.9
    assert rest["spacing_enough_fraction"] < 0.2

    rate_hz = 1 / round(1.05 * slow["needed_interval_s"], 2)
    write_recording(tmp_path / "spaced", lambda _: 0.1, 30, rate_hz, tracks=60, noise_px=0.05)
    assert replay(tmp_path / "spaced", "--min-metric", -2.5)[0]["low_parallax"] == []


def test_a_wrong_mounting_is_named(tango, flight, tmp_path):
    camera = flight / "camchain.yaml"
    turned = camera.read_text().replace("[0.0, -1.0, 0.0", "[1.0, 0.0, 0.0")
    camera.write_text(turned.replace("[-1.0, 0.0, 0.0", "[0.0, -1.0, 0.0"))
    assert "mounting" in tango("replay", flight, "--out", tmp_path / "out").stderr
