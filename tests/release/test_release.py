"""The two promises. The folder 0.1 holds programs written against that release, and what it
printed and stored for them. Nothing in it is ever made again."""

import json
import re
import shutil
from pathlib import Path

import pytest
from programs import run

RELEASE = Path(__file__).parent / "0.1"


def assert_holds(new, old):
    """Everything that was there is still there; more may have come."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, abs=1e-8) if type(old) in (int, float) else old)


def words(text):
    return [float(word) if re.fullmatch(r"-?[\d.]+", word) else word for word in text.split()]


@pytest.mark.parametrize("name", ["program", "layout"])
def test_a_program_compiles_unchanged_and_prints_the_same(root, build, tmp_path, name):
    source, library = RELEASE / f"{name}.c", build / "libtango.a"
    flags = ["-std=c11", "-Wall", "-Werror", "-I", root / "include"]
    run("cc", *flags, source, library, "-lm", "-o", tmp_path / name)
    assert_holds(words(run(tmp_path / name)), words((RELEASE / f"{name}.txt").read_text()))


def test_every_flag_and_choice_is_still_offered(tango):
    for command, *flags in map(str.split, (RELEASE / "flags.txt").read_text().splitlines()):
        offered = dict(re.findall(r"^  (--\S+) ?(\S*)", tango(command, "--help").stdout, re.M))
        for flag, _, choices in (each.partition("=") for each in flags):
            assert flag in offered, f"tango {command} {flag}"
            assert not choices or set(choices.split("|")) <= set(offered[flag].split("|"))


def test_a_settings_file_gives_the_same_commands(tango, root):
    windows = (root / "examples/windows.jsonl").read_text()
    new = tango("step", "--config", RELEASE / "settings.yaml", stdin=windows).stdout
    old = (RELEASE / "step.jsonl").read_text()
    assert_holds(*([json.loads(line) for line in text.splitlines()] for text in (new, old)))


def test_a_scenario_is_the_same_flight(tango, tmp_path):
    new = tango.json("sim", RELEASE / "scenario.yaml", "--no-report", "--out", tmp_path)
    old = json.loads((RELEASE / "run/summary.json").read_text())
    assert set(old) <= set(new)
    same = [key for key, value in old.items() if isinstance(value, str | bool) or key == "seed"]
    assert_holds(new, {key: old[key] for key in [*same, "path_length_m"]})
    assert new["duration_s"] == pytest.approx(old["duration_s"], abs=0.25)
    assert new["distance_m"] == pytest.approx(old["distance_m"], abs=0.2)

    def columns(folder):
        return set(re.search(r"^t,.*", (folder / "log.csv").read_text(), re.M)[0].split(","))

    assert columns(RELEASE / "run") <= columns(tmp_path)


def test_a_run_folder_opens_whole(tango, tmp_path):
    shutil.copytree(RELEASE / "run", tmp_path / "run")
    done = tango("report", "run", "--out", "r.html", "--json", cwd=tmp_path)
    assert done.stderr == ""
    old = json.loads((RELEASE / "report.json").read_text())
    del old["report"]
    assert_holds(json.loads(done.stdout), old)
    page = (tmp_path / "r.html").read_text()
    data = json.loads(re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1])
    drawn = data["scenes"][0]["groups"][0]["runs"][0]
    assert drawn["rows"] == len(drawn["series"]["true_metric"]) == 40
    assert len(drawn["frames"]) == len((RELEASE / "run/frames.jsonl").read_text().splitlines())


def test_find_package_of_the_release_finds_this_version(build, tmp_path):
    script = tmp_path / "ask.cmake"
    script.write_text(
        "set(PACKAGE_FIND_VERSION 0.1)\n"
        f"include({build}/package/tango-config-version.cmake)\n"
        'message(STATUS "${PACKAGE_VERSION_COMPATIBLE}")\n'
    )
    assert run("cmake", "-P", script).strip() == "-- TRUE"
