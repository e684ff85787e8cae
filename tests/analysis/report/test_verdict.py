"""The sentences that open a report."""

import pytest
from test_report import only_run, page_data

FLIGHT = {"metric": -1, "min_metric": -2.5, "v_nom_x": 3, "v_cmd_x": 3, "v_x": 3, "z": 30}


def write_log(folder, change, source="fly", mode="guard", pace="auto", summary="{}"):
    """Thirty seconds of steady flight, with change(t) in place of its columns."""
    zeros = ["x", "y"] + [f"v_{kind}{axis}" for kind in ["nom_", "cmd_", ""] for axis in "yz"]
    steady = {**FLIGHT, **dict.fromkeys(zeros, 0)}
    rows = [{"t": i / 10, **steady, **change(i / 10)} for i in range(300)]
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    folder.mkdir()
    heading = f"# tango log 1\n# source: {source}\n# name: test\n# mode: {mode}\n# pace: {pace}\n"
    (folder / "log.csv").write_text(heading + "\n".join(lines) + "\n")
    (folder / "summary.json").write_text(summary)
    return folder


def verdict(tango, tmp_path, change, **heading):
    return only_run(tango, write_log(tmp_path / "run", change, **heading))["verdict"]


def test_a_good_flight_needs_no_change(tango, tmp_path):
    assert verdict(tango, tmp_path, lambda t: {"pace": 0.2, "spacing": 0.2 if t else 0.05}) == [
        "Parallax was never low for long.",
        "The filter spaced the estimator's frames up to 0.20 s apart. "
        "It left the command as it was.",
        "Nothing needs changing.",
    ]


def test_a_stop_is_placed_and_a_correction_is_costed(tango, tmp_path):
    def change(t):
        state = (
            {"state": "filtering", "reason": ""}
            if t < 20
            else {"state": "braking", "reason": "jump"}
        )
        return {**state, "v_cmd_x": 5 if 5 <= t < 10 else 3 * (t < 20)}

    happened, did, _ = verdict(tango, tmp_path, change)
    assert "stopped the vehicle at 20 s, 30 m up at 3.0 m/s (the estimate jumped)." in happened
    assert did.endswith("for 5.0 s, by up to 2.0 m/s, which asked for 10 m of extra flight.")


def test_braking_is_no_correction(tango, tmp_path):
    def change(t):
        return {"state": "filtering"} if t < 20 else {"state": "braking", "v_cmd_x": 0}

    assert only_run(tango, write_log(tmp_path / "run", change))["max_correction_mps"] == 0


def test_the_wait_for_the_estimator_is_no_lack_of_parallax(tango, tmp_path):
    def change(t):
        return dict.fromkeys(["x", "y", "z", "metric"], "") if t < 10 or 20 <= t <= 22 else {}

    assert "low for 2.0 s in all" in verdict(tango, tmp_path, change)[0]


def test_a_monitored_flight_says_what_the_filter_would_have_done(tango, tmp_path):
    did = verdict(tango, tmp_path, lambda t: {"state": "standby", "v_cmd_x": 3 + (5 <= t < 9)})[1]
    assert did == "The filter would have changed the command for 4.0 s, by up to 1.0 m/s."


def test_an_ignored_pace_is_named_behind_a_more_urgent_warning(tango, tmp_path):
    starved = {"metric": -5, "pace": 0.25, "spacing": 0.033, "warning": "motion_needed"}
    assert verdict(tango, tmp_path, lambda t: starved)[2].startswith("Make the estimator follow")


def test_a_replay_says_what_spacing_would_have_done(tango, tmp_path):
    def change(t):
        return {"metric": -4.5 if 10 <= t <= 20 else -1, "spacing": 0.05, "needed_spacing": 0.1}

    happened, _, advice = verdict(tango, tmp_path, change, source="replay")
    assert "longest from 10.0 to 20.0 s" in happened
    assert "0.14 s apart would have been enough for 100 %" in advice  # 0.05 s times e


def test_the_range_gate_is_named(tango, tmp_path):
    advice = verdict(tango, tmp_path, lambda t: {"warning": "out_of_range" * (t >= 12)})[2]
    assert advice.startswith(
        "Fly lower, or raise the estimator's range gate: the scene passed it at 12 s"
    )


def test_spacing_alone_has_a_column_of_its_own(tango, tmp_path):
    def drift(t):
        return {"true_x": t / 5, "true_y": 0, "true_z": 30}

    for mode, pace in [("guard", "auto"), ("nominal", "auto"), ("nominal", "off")]:
        write_log(tmp_path / f"{mode}-{pace}", drift, "sim", mode, pace, '{"landing_error_m": 6}')
    assert tango("report", tmp_path).stderr == ""
    (scene,) = page_data(tmp_path / "report.html")["scenes"]
    assert scene["table"][0] == ["", "nominal", "spacing", "guard"]
    happened = scene["groups"][0]["runs"][0]["verdict"][0]
    assert happened.startswith("The estimate's error passed 2 m at 12 s")  # and 1 % of 35 m
    assert "The vehicle landed 6.00 m from the intended spot." in happened


def test_a_watched_flight_opens_with_the_stop_that_it_would_have_made(tango, tmp_path):
    def change(t):
        fault = "wrong_displacement" * (12 <= t < 14 or 15 <= t < 16 or t >= 28)
        return {"state": "standby", "would_stop": fault, "mismatch": t / 12}

    run = only_run(tango, write_log(tmp_path / "run", change))
    happened, _, advice = run["verdict"]
    assert happened.startswith("The supervisor would have stopped the vehicle at 12 s, 30 m up")
    assert "(estimate drifts from" in happened
    assert "2 times in all. The log shows no cause for that." in happened
    assert advice.startswith("Do not hand over control")
    assert [t for t, _ in run["marks"]] == pytest.approx([12, 28])
    assert max(run["series"]["mismatch"]) > 2


@pytest.mark.parametrize(
    ("span", "sign", "cause"),
    [
        ((14, 19), {"metric": -5}, "Before that, parallax was low from 14 s."),
        ((14, 19), {"persistent": 1}, "the estimator had hardly any landmarks from 14 s."),
        ((14, 19), {"rejected": 0.8}, "Before that, many tracks were rejected from 14 s."),
        ((0, 4), {"metric": -5}, "The log shows no cause"),  # long before
        ((22, 29), {"metric": -5}, "The log shows no cause"),  # afterwards
        ((14, 19), {"metric": -5, "status": "parallax_not_needed"}, "The log shows no cause"),
    ],
)
def test_a_cause_is_named_only_if_it_came_shortly_before(tango, tmp_path, span, sign, cause):
    def change(t):
        usual = {"persistent": 40, "rejected": 0.05, "health": 2 * (t >= 20), "status": "inactive"}
        return {**usual, **(sign if span[0] <= t < span[1] else {})}

    assert cause in verdict(tango, tmp_path, change)[0]


def test_a_wrong_heading_is_told_from_a_wrong_scale(tango, tmp_path):
    def truth(scale, side):
        return lambda t: {"x": 9 * t, "true_x": scale * 9 * t, "true_y": side * 9 * t, "true_z": 30}

    turned = only_run(tango, write_log(tmp_path / "turned", truth(1, 0.0524), "sim"))
    assert "a heading that is wrong by 3.0 degrees" in turned["verdict"][0]
    scaled = only_run(tango, write_log(tmp_path / "scaled", truth(1.05, 0), "sim"))
    assert "The log shows no cause" in scaled["verdict"][0]


def test_parallax_that_is_not_needed_is_no_alarm(tango, tmp_path):
    hover = {"metric": -9, "status": "parallax_not_needed"}
    run = only_run(tango, write_log(tmp_path / "run", lambda t: hover))
    assert run["low_parallax"] == []
    assert run["lanes"]["parallax"] == [[0, "not needed"]]
    assert "which this estimator does not need" in run["verdict"][0]
    assert run["verdict"][2] == "Nothing needs changing."


def test_the_loss_of_gps_and_a_dropped_aid_are_named(tango, tmp_path):
    def change(t):
        blink = 3 <= t < 3.3
        return {"gps": int(not (blink or 10 <= t < 25)), "barometer_state": 4 if t >= 18 else 1}

    run = only_run(tango, write_log(tmp_path / "run", change))
    happened, _, advice = run["verdict"]
    assert "GPS was lost at 10 s, 30 m up at 3.0 m/s, and came back at 25 s." in happened
    assert "flew 45 m without it" in happened
    assert "without the barometer for 12 s, first at 18 s, because it was stuck" in happened
    assert advice == "Check the barometer."
    assert run["marks"] == [[pytest.approx(10), "GPS lost"], [pytest.approx(25), "GPS back"]]
    assert [word for _, word in run["lanes"]["autopilot_gps"]] == ["good", "none", "good"]


def test_standing_on_the_ground_is_no_lack_of_parallax(tango, tmp_path):
    def change(t):
        return {"state": "standby", "z": max(0, t - 10), "metric": -9 if t < 10 or t > 25 else -1}

    assert "low for 4.8 s in all" in verdict(tango, tmp_path, change)[0]


@pytest.mark.parametrize(
    ("warned_s", "words"),
    [
        (21, 'At 21 s the program warned: "camera lost, reopening it: no image for 1 s".'),
        (2, "The messages below hold 1 warning."),
    ],
)
def test_a_warning_is_quoted_only_if_it_came_with_the_stop(tango, tmp_path, warned_s, words):
    def change(t):
        return {
            "state": "braking" if t >= 20 else "filtering",
            "reason": "stale_frames" * (t >= 20),
        }

    log = write_log(tmp_path / "run", change) / "log.csv"
    warning = "camera lost, reopening it: no image for 1 s"
    next_row = f"\n{warned_s}.1,"
    said = f"\n# said: mounting confirmed\n# said: warning: {warning}"
    log.write_text(log.read_text().replace(next_row, said + next_row))
    run = only_run(tango, log.parent)
    assert words in run["verdict"][0]
    assert "Check that the camera delivers" in run["verdict"][2]
    assert run["messages"] == [
        {"t": pytest.approx(warned_s), "text": "mounting confirmed", "warning": False},
        {"t": pytest.approx(warned_s), "text": warning, "warning": True},
    ]


def test_an_injected_fault_is_named_in_place_of_no_cause(tango, tmp_path):
    log = write_log(tmp_path / "run", lambda t: {"health": 2 * (t >= 20)}, "sim") / "log.csv"
    log.write_text(log.read_text().replace("# pace", "# settings: fault.kind=drift a=1\n# pace"))
    happened = only_run(tango, log.parent)["verdict"][0]
    assert "The scenario injects a fault (drift)." in happened
    assert "no cause" not in happened


def test_stale_frames_are_no_lack_of_parallax_and_their_stop_is_placed(tango, tmp_path):
    stale = {"state": "braking", "reason": "stale_frames", "status": "stale_data"}
    stale |= dict.fromkeys(["x", "y", "z", "v_x", "metric"], "")
    flying = {"state": "filtering", "reason": "", "status": "inactive"}
    happened = verdict(tango, tmp_path, lambda t: flying | (stale if t >= 20 else {}))[0]
    assert "at 20 s, 30 m up at 3.0 m/s (estimator frames are stale)" in happened
    assert "Parallax was never low" in happened
