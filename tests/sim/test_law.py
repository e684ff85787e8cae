"""A program of the user's, flown in place of a mode."""

import json
import shlex

import pytest
from flights import SHORT, SORTIE

CHEAP = SHORT + "camera: {tracks: 40}\n"


def answering(line):
    return f"while read window; do echo {shlex.quote(line)}; done"


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "short.yaml"
    path.write_text(CHEAP)
    return path


def test_tango_step_as_a_law_flies_what_its_mode_flies(tango, fly, scenario, tmp_path):
    law = f"{shlex.quote(str(tango.path))} step --mode soft"
    flags = ("--law", law, "--modes", "soft", "--seeds", 1, "--jobs", 1, "--out", tmp_path)
    tango("compare", scenario, *flags)
    alone = fly("--mode", "soft", text=CHEAP)
    assert "relaxed" in alone.words("status")
    for name in ("soft", "law"):
        figures = json.loads((tmp_path / f"short-{name}-1/summary.json").read_text())
        assert figures["mode"] == name
        assert figures["distance_m"] == pytest.approx(alone["distance_m"], abs=1e-6)


def test_a_supervised_law_passes_the_limits(fly):
    diving = answering('{"v":[30,0,-6]}')
    text = SORTIE + "camera: {tracks: 60}\nsupervisor: {fence_radius: 45}\n"
    flight = fly("--law", diving, "--floor", 2, "--max-speed", 4, text=text)
    assert flight["stop_reasons"] == {"fence_radius": 1}
    assert 3.8 < flight["max_command_speed_mps"] <= 4 + 1e-9
    assert flight.positions("truth.txt")[-1][2] > 1.5


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("exit 3", "exited with status 3"),
        ("kill -9 $$", "killed by signal 9"),
        ("sleep 60", "no answer in 0.5 s"),
        (answering("hello"), "it answered 'hello'"),
        (answering('{"v":[null,0,0]}'), "3 finite numbers"),
        (answering('{"v":[1e6,0,0]}'), "asked for a velocity of (1e+06"),
        (answering('{"error":"no idea"}'), "an error: no idea"),
    ],
)
def test_a_law_that_fails_ends_the_run_and_the_log_is_kept(tango, scenario, tmp_path, law, cause):
    out = tmp_path / "out"
    flags = ("--law", law, "--law-timeout", 0.5 if "sleep" in law else 60, "--no-report")
    assert cause in tango("sim", scenario, *flags, "--out", out, status=1).stderr
    assert json.loads((out / "summary.json").read_text())["ending"] == "law_failed"
    assert len((out / "log.csv").read_text().splitlines()) > 10
