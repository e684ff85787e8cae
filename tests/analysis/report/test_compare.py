"""tango compare, on flights of a few seconds."""

import subprocess
import time

import pytest


@pytest.fixture
def short(tmp_path):
    mission = tmp_path / "short.csv"
    mission.write_text("0,0,30\n3,0,30\n")
    return ["--mission", mission, "--set", "mission.hold=0"]


def test_each_run_is_what_sim_gives_and_report_agrees(tango, tmp_path, short):
    out = tmp_path / "runs"
    flags = [*short, "--pixel-noise", 1, "--gamma", 2]
    grid = ["--modes", "soft,nominal", "--seeds", 2, "--seed", 7]
    compared = tango.json("compare", *grid, *flags, "--out", out)
    runs = [(run["mode"], run["seed"]) for run in compared["runs"]]
    assert runs == [("nominal", 7), ("nominal", 8), ("soft", 7), ("soft", 8)]

    tango("sim", "square", "--mode", "soft", "--seed", 8, *flags, "--out", tmp_path / "alone")
    assert (tmp_path / "alone/log.csv").read_text() == (out / "short-soft-8/log.csv").read_text()
    assert tango.json("report", out) == compared


def test_a_failed_run_is_named_and_the_rest_are_reported(tango, tmp_path, short):
    (tmp_path / "short-guard-1").touch()
    flags = ["--mode", "guard", "--seeds", 2, *short, "--out", tmp_path]
    done = tango("compare", "hover", *flags, status=1)
    assert "short-guard-1: failed: " in done.stderr
    assert "1 of 2 runs failed" in done.stderr
    assert "Report of 1 run:" in done.stdout


def test_stopping_it_leaves_no_half_written_run(tango, tmp_path):
    with subprocess.Popen([tango.path, "compare", "square", "--out", tmp_path]) as campaign:
        while not list(tmp_path.glob(".*/log.csv")):
            assert campaign.poll() is None
            time.sleep(0.01)
        campaign.terminate()
    deadline = time.monotonic() + 30
    while list(tmp_path.glob(".*")):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert all((run / "summary.json").exists() for run in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--modes", "guard,"], 2, "--modes takes"),
        (["--seeds", 9999], 2, "the limit is 10000"),
        (["hover", "hover"], 1, "two scenarios would share"),
    ],
)
def test_a_bad_grid_is_refused_before_any_flight(tango, tmp_path, arguments, status, message):
    assert message in tango("compare", *arguments, "--out", tmp_path / "out", status=status).stderr
    assert list(tmp_path.iterdir()) == []
