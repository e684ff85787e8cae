"""`tango_vio` gives what the program gives, and raises what the program would print."""

import json

import numpy as np
import pytest

import tango_vio
from tango_vio import TangoError

SHORT = {"mission": {"waypoints": [[0, 0, 20], [6, 0, 20]], "hold": 1, "lead_in": 15}}
LEVEL = [0, 0, 0, 1]
LANDMARKS = np.array([[x, y, 0.0] for x in range(-15, 16, 6) for y in range(-15, 16, 6)])


@pytest.fixture(scope="module")
def lines(root):
    return (root / "examples/windows.jsonl").read_text()


@pytest.mark.parametrize("mode", ["nominal", "hard", "soft", "guard"])
def test_step_answers_as_the_command_does(tango, lines, mode):
    for line in lines.splitlines():
        printed = tango("step", "--mode", mode, "--min-metric", 1, stdin=line).stdout
        assert tango_vio.step(json.loads(line), mode=mode, min_metric=1) == json.loads(printed)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({"v_nom": [1, 2]}, {}, "v_nom"),
        ({"v_nom": np.array([np.nan, 0, 0])}, {}, "NaN"),
        ({}, {"gamma": -1}, "gamma: expected"),
        ({}, {"gama": 1}, "gama: not a setting"),
        ({}, {"floor": 5, "ceiling": 1}, "ceiling"),
    ],
)
def test_step_names_what_is_wrong(lines, change, settings, message):
    with pytest.raises(TangoError, match=message):
        tango_vio.step(json.loads(lines.splitlines()[0]) | change, **settings)


def test_a_control_keeps_the_window_that_step_is_given():
    q = [0, 0, np.sin(0.5), np.cos(0.5)]
    poses = [{"t": t, "p": [t, 0, 30], "q": q, "v": [0.5, -0.8, 0]} for t in np.arange(15) / 30]
    control = tango_vio.Control(mode="hard")
    for pose in poses:
        control.add_frame(landmarks=LANDMARKS, **pose)
    now = poses[-1]["t"]
    command = control.step(now, [1, 0, 0])
    window = {"poses": poses[-11:], "features": [{"p": p} for p in LANDMARKS], "v_nom": [1, 0, 0]}
    result = tango_vio.step(window, mode="hard")
    assert command.status == result["status"] == "corrected"
    assert command.v == pytest.approx(result["v"])
    assert command.g == pytest.approx(result["g"])

    in_world = control.step(now + 0.05, [np.cos(1), np.sin(1), 0], axes="world")
    assert np.arctan2(*in_world.v[1::-1]) == pytest.approx(np.arctan2(*command.v[1::-1]) + 1)
    walled = control.step(now + 0.1, [1, 0, 0], constraints=[{"a": [-1, 0, 0], "b": -0.2}])
    assert walled.v[0] == pytest.approx(0.2)

    with pytest.raises(TangoError, match="later"):
        control.add_pose(now - 0.01, [0, 0, 30], LEVEL)
    control.reset()
    empty = control.step(now + 0.15, [1, 0, 0])
    assert empty.status == "stale_data"
    assert np.isnan([empty.metric, *empty.g]).all()


def test_simulate_gives_the_summary_and_files_of_the_command(tango, tmp_path):
    (tmp_path / "scenario.yaml").write_text(json.dumps(SHORT))
    flags = ["--seed", 3, "--wind", 2, "--hold-motion", "false", "--set", "camera.tracks=80"]
    printed = tango.json("sim", tmp_path / "scenario.yaml", "--out", tmp_path / "out", *flags)
    run = tango_vio.simulate(SHORT, 3, wind=2, hold_motion=False, camera={"tracks": 80})
    timing = {"estimator_ms_per_frame": 0}
    assert run.summary | timing == printed | timing
    assert np.array_equal(run.truth, np.loadtxt(tmp_path / "out/truth.txt"))
    assert run.log["t"] == pytest.approx(run.truth[:, 0])
    assert run.log["status"].dtype.kind == run.log["reason"].dtype.kind == "U"
    figures = tango_vio.evaluate(run.truth, run.estimate)
    assert figures["ate_rmse_m"] == pytest.approx(printed["ate_rmse_m"], rel=1e-4)


def test_an_exception_in_a_law_is_raised_and_the_log_is_kept(tmp_path):
    with pytest.raises(ZeroDivisionError):
        tango_vio.simulate(SHORT, law=lambda window: 1 / 0, out=tmp_path)
    assert len(tango_vio.read_log(tmp_path)["t"]) >= 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tango_vio.simulate("nowhere"), "nowhere: no such file"),
        (lambda: tango_vio.simulate(SHORT, wnid=3), "unknown flag --wnid"),
        (lambda: tango_vio.simulate(SHORT, law=lambda window: None), "law failed.*v is missing"),
        (lambda: tango_vio.simulate(SHORT, law=lambda window: [np.nan] * 3), "law failed"),
        (lambda: tango_vio.vio("/nowhere"), "/nowhere"),
        (lambda: tango_vio.evaluate(np.zeros((5, 3)), np.zeros((5, 8))), "reference: expected"),
        (lambda: tango_vio.read_log(__file__), "not a log"),
        (lambda: tango_vio.read_trajectory(__file__), "expected rows"),
    ],
)
def test_bad_input_raises_its_cause(call, message):
    with pytest.raises(TangoError, match=message):
        call()
