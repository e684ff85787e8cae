"""The two promises. Each folder holds programs written against a release, and what that release
printed and stored for them. Nothing in a folder is ever made again."""

import json
import re
import shutil
from pathlib import Path

import pytest
from programs import run
from stored_stream import fly_stream

FIRST, SECOND = (Path(__file__).parent / name for name in ("0.1", "0.2"))
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda path: path.name)


def stored(path):
    return json.loads(path.read_text())


def assert_holds(new, old, within=1e-8):
    """Everything that was there is still there; more may have come."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, within)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, within)
    else:
        assert new == (pytest.approx(old, abs=within) if type(old) in (int, float) else old)


def words(text):
    return [float(word) if re.fullmatch(r"-?[\d.]+", word) else word for word in text.split()]


@each_release
@pytest.mark.parametrize("name", ["program", "layout"])
def test_a_program_compiles_unchanged_and_prints_the_same(root, build, tmp_path, release, name):
    source, library = release / f"{name}.c", build / "libtango.a"
    flags = ["-std=c11", "-Wall", "-Werror", "-I", root / "include"]
    run("cc", *flags, source, library, "-lm", "-o", tmp_path / name)
    assert_holds(words(run(tmp_path / name)), words((release / f"{name}.txt").read_text()))


@each_release
def test_every_flag_and_choice_is_still_offered(tango, release):
    for command, *flags in map(str.split, (release / "flags.txt").read_text().splitlines()):
        offered = dict(re.findall(r"^  (--\S+) ?(\S*)", tango(command, "--help").stdout, re.M))
        for flag, _, choices in (each.partition("=") for each in flags):
            assert flag in offered, f"tango {command} {flag}"
            assert not choices or set(choices.split("|")) <= set(offered[flag].split("|"))


def test_every_flag_is_still_parsed(tango):
    """One that takes a value is stored with '='. A switch that took one would swallow --help."""
    for command, *flags in map(str.split, (SECOND / "flags.txt").read_text().splitlines()):
        for flag in flags:
            assert tango(command, flag, "--help").stdout.startswith("usage:")


def test_every_scenario_key_takes_what_it_took(tango, tmp_path):
    """Keys are set in order, so the unknown one at the end is the first to be refused."""

    def refusal(setting):
        flags = "--set", f"{setting},unheard_of=1", "--out", tmp_path
        return tango("sim", "hover", *flags, status=2).stderr

    assert "unheard_of" not in refusal("camera.rate=-1")
    for key, *values in map(str.split, (SECOND / "scenario_keys.txt").read_text().splitlines()):
        for value in values:
            assert "unheard_of" in refusal(f"{key}={value}")


@each_release
def test_a_settings_file_gives_the_same_commands(tango, root, release):
    windows = (root / "examples/windows.jsonl").read_text()
    new = tango("step", "--config", release / "settings.yaml", stdin=windows).stdout
    old = (release / "step.jsonl").read_text()
    assert_holds(*([json.loads(line) for line in text.splitlines()] for text in (new, old)))


@each_release
def test_a_scenario_is_the_same_flight(tango, tmp_path, release):
    old = stored(release / "run/summary.json")
    flags = "--seed", old["seed"], "--no-report", "--out", tmp_path
    new = tango.json("sim", release / "scenario.yaml", *flags)
    assert set(old) <= set(new)
    same = [key for key, value in old.items() if isinstance(value, str | bool) or key == "seed"]
    assert_holds(new, {key: old[key] for key in [*same, "path_length_m"]})
    assert new["duration_s"] == pytest.approx(old["duration_s"], abs=0.25)
    assert new["distance_m"] == pytest.approx(old["distance_m"], abs=0.2)

    def columns(folder):
        return set(re.search(r"^t,.*", (folder / "log.csv").read_text(), re.M)[0].split(","))

    assert columns(release / "run") <= columns(tmp_path)
    if old["navigate"] == "truth":  # the gusts of another seed move it by a metre
        apart = tango.json(
            "eval", release / "run/truth.txt", tmp_path / "truth.txt", "--align=none"
        )
        assert apart["ate_max_m"] < 0.1 and apart["pairs"] > 0.95 * old["pairs"]


def test_a_sortie_still_lands(tango, tmp_path):
    new = tango.json("sim", SECOND / "sortie.yaml", "--no-report", "--out", tmp_path)
    assert (new["ending"], new["stops"], new["path_length_m"]) == ("arrived", 0, pytest.approx(34))
    assert new["landing_error_m"] < 1


@each_release
def test_a_run_folder_opens_whole(tango, tmp_path, release):
    shutil.copytree(release / "run", tmp_path / "run")
    done = tango("report", "run", "--out", "r.html", "--json", cwd=tmp_path)
    assert done.stderr == ""
    old = stored(release / "report.json")
    del old["report"]
    assert_holds(json.loads(done.stdout), old)
    page = (tmp_path / "r.html").read_text()
    data = json.loads(re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1])
    drawn = data["scenes"][0]["groups"][0]["runs"][0]
    rows = stored(release / "run/summary.json")["pairs"]
    assert drawn["rows"] == len(drawn["series"]["true_metric"]) == rows
    assert len(drawn["frames"]) == len((release / "run/frames.jsonl").read_text().splitlines())


def test_a_frame_stream_is_read_as_it_was(tango, tmp_path):
    """Its later lines were edited to hold the optional keys too."""
    flown = fly_stream(tango.path, tmp_path, SECOND / "stream.jsonl")
    assert_holds(flown, stored(SECOND / "stream_read.json"), within=1e-4)


def test_a_recording_opens_whole(tango, tmp_path):
    done = tango(
        "vio", SECOND / "recording", "--init=truth", "--calibrate", "--json", "--out", tmp_path
    )
    new, old = json.loads(done.stdout), stored(SECOND / "vio.json")
    assert set(old) <= set(new) and "recording/" not in done.stderr
    assert_holds(new, {key: old[key] for key in ("frames", "estimated_frames", "lost_frames")})
    # Its IMU was cut to 100 Hz without a low-pass filter, which the release did not notice.
    assert (new["verdict"], list(new["sensor_faults"])) == ("degraded", ["imu_aliased"])
    figures = tango.json("eval", SECOND / "recording/poses.txt", tmp_path / "estimate.txt")
    assert figures["ate_rmse_m"] < 0.005 * figures["distance_m"]


def test_a_learnt_calibration_is_the_same_lens(tango):
    """The release took every camera to look straight down, and this one is tilted by 9 degrees."""
    new, old = (
        tango.json("tune", "--camera", SECOND / "learnt_camchain.yaml", "--camera-pitch", 90),
        stored(SECOND / "tune.json"),
    )
    assert set(old) <= set(new) and set(old["altitudes"][0]) <= set(new["altitudes"][0])
    assert_holds(new, {key: old[key] for key in ("min_metric", "min_speed_mps")}, within=1e-3)


def test_eval_and_replay_keep_their_keys(tango, root, tmp_path):
    paths = SECOND / "run/truth.txt", SECOND / "run/estimate.txt"
    assert_holds(tango.json("eval", *paths), stored(SECOND / "eval.json"))
    new = tango.json("replay", root / "examples/pause", "--out", tmp_path)
    old = stored(SECOND / "replay.json")
    assert set(old) <= set(new) and set(old["low_parallax"][0]) <= set(new["low_parallax"][0])


@each_release
def test_find_package_of_the_release_finds_this_version(build, tmp_path, release):
    script = tmp_path / "ask.cmake"
    script.write_text(
        f"set(PACKAGE_FIND_VERSION {release.name})\n"
        f"include({build}/package/tango-config-version.cmake)\n"
        'message(STATUS "${PACKAGE_VERSION_COMPATIBLE}")\n'
    )
    assert run("cmake", "-P", script).strip() == "-- TRUE"
