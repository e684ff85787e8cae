"""tango report, on logs whose contents are known."""

import html
import json
import re
import shutil
import subprocess

import pytest

COLUMNS = "t,metric,min_metric,triangulated,v_nom_x,v_nom_y,v_nom_z,x,y,z,state,status"
HOSTILE_NAME = '</script><img src=x onerror="document.title=1">,<!--'


def flight_rows(count, low=range(40, 100)):
    """At 20 Hz, with a metric of -4 in the rows of `low`."""
    return [
        f"{1000 + i / 20},{-4 if i in low else -1},-2.5,2,3,0,0,{i},0,30,flying,inactive\n"
        for i in range(count)
    ]


def write_run(folder, rows, name="test", source="fly", mode="guard", seed=1, **summary):
    folder.mkdir(parents=True)
    name = name.replace(",", "%2C").replace('"', "%22")
    heading = f"# tango log 1\n# source: {source}\n# name: {name}\n# mode: {mode}\n# seed: {seed}\n"
    (folder / "log.csv").write_text(f"{heading}{COLUMNS}\n{''.join(rows)}")
    if source == "sim":
        (folder / "summary.json").write_text(json.dumps({"ending": "arrived", **summary}))
    return folder


def page_data(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text(), re.DOTALL)[1])


def only_run(tango, folder):
    tango("report", folder)
    return page_data(folder / "report.html")["scenes"][0]["groups"][0]["runs"][0]


def test_a_short_log_is_drawn_in_full(tango, tmp_path):
    run = only_run(tango, write_run(tmp_path / "run", flight_rows(201)))
    assert run["series"]["x"] == list(range(201))
    assert run["series"]["barrier"][39:41] == [1.5, -1.5]
    assert run["series"]["triangulated"][-1] == pytest.approx(40)
    assert run["low_parallax"] == [pytest.approx([2, 4.95])]
    assert run["lanes"]["state"] == [[0, "flying"]]
    assert run["statuses"]["inactive"] == 201


def test_an_hour_is_thinned_but_keeps_a_spike_of_one_row(tango, tmp_path):
    folder = write_run(tmp_path / "run", flight_rows(72_001, low=[50_001]))
    run = only_run(tango, folder)
    series = run["series"]
    assert (run["rows"], run["duration_s"]) == (72_001, pytest.approx(3600))
    assert series["t"][series["metric"].index(-4)] == pytest.approx(2500, abs=4)
    assert series["x"] == [round(20 * t) for t in series["t"]]
    assert (folder / "report.html").stat().st_size < 400_000


@pytest.mark.parametrize("tail", ["10", "1005,-1e", "1005,-1,-2.5,2,3,0,0,1", "\0" * 300])
def test_a_row_that_was_cut_off_is_left_out(tango, tmp_path, tail):
    folder = write_run(tmp_path / "run", [*flight_rows(100), tail])
    assert "log.csv:107: the file is cut short" in tango("report", folder).stderr
    assert only_run(tango, folder)["rows"] == 100


def test_time_goes_on_when_the_clock_restarts(tango, tmp_path):
    run = only_run(tango, write_run(tmp_path / "run", flight_rows(21) * 2))
    assert run["duration_s"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tango log 1", "tango log 2", "log.csv:1: is a log of version 2"),
        ("# tango log 1\n", "", "is no log of tango"),
        ("mode: guard", "mode: gard", "log.csv:4: expected one of"),
        ("1000.05,-1", "1000.05,oops", "log.csv:8: column metric"),
    ],
)
def test_a_bad_log_is_named_and_the_old_page_stays(tango, tmp_path, old, new, message):
    folder = write_run(tmp_path / "run", flight_rows(10))
    (folder / "report.html").write_text("old")
    log = folder / "log.csv"
    log.write_text(log.read_text().replace(old, new))
    assert message in tango("report", folder, status=1).stderr
    assert (folder / "report.html").read_text() == "old"
    assert len(list(folder.iterdir())) == 2


def test_folders_merge_into_medians_and_spread(tango, tmp_path):
    rows = flight_rows(5)
    for seed, ate in enumerate([0.3, 0.1, 0.9, 0.2, 0.4, None], start=1):
        ending = "arrived" if ate else "estimator_failed"
        figures = {"ate_rmse_m": ate, "distance_m": 110, "ending": ending}
        write_run(tmp_path / f"a [1]/guard/{seed}", rows, source="sim", seed=seed, **figures)
    write_run(tmp_path / "b/nominal", rows, source="sim", mode="nominal", distance_m=100)
    write_run(tmp_path / "b/other", rows, source="sim", navigate="estimate", ate_rmse_m=50)

    nominal, guard, other = tango.json("report", "a [1]", "b", cwd=tmp_path)["results"]
    assert (nominal["mode"], other["navigate"]) == ("nominal", "estimate")
    assert (guard["runs"], guard["arrived"], guard["distance_over_nominal_m"]) == (6, 5, 10)
    quartiles = {"lower_quartile": 0.2, "median": 0.3, "upper_quartile": 0.4}
    expected = {"count": 5, "min": 0.1, "max": 0.9, "worst_seed": 3, **quartiles}
    assert guard["ate_rmse_m"] == pytest.approx(expected)
    table = tango("report", "a [1]", "b", cwd=tmp_path).stdout
    assert all(cell in table for cell in ["0.300 in 5 of 6", "0.900 seed 3", "+10.0"])


def test_a_folder_without_runs_is_named(tango, tmp_path):
    assert f"{tmp_path}: has no log.csv" in tango("report", tmp_path, status=1).stderr


def write_watched_flight(folder):
    """It goes east in our frame and north in the autopilot's, loses GPS, and drifts."""
    columns = "t,x,y,z,autopilot_x,autopilot_y,autopilot_z,gps,mismatch,barometer_state,"
    columns += "barometer_innovation,barometer_sigma,state,would_stop\n"
    rows = [
        f"{t},{5 * t},{max(0, t - 5)},30,7,{5 * t},31,{int(t < 5)},{t / 8},1,0.2,0.3,standby,"
        f"{'wrong_displacement' * (t >= 8)}\n"
        for t in (i / 10 for i in range(120))
    ]
    folder.mkdir()
    heading = "# tango log 1\n# source: fly\n# name: watched\n# mode: guard\n"
    (folder / "log.csv").write_text(heading + columns + "".join(rows))


def test_a_browser_draws_every_figure_and_keeps_names_as_text(tango, tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    flags = ["--modes", "nominal,soft", "--seeds", 1, "--set", "mission.hold=1"]
    tango("compare", "hover", *flags, "--out", tmp_path / "sim")
    write_run(tmp_path / "fly", flight_rows(200), name=HOSTILE_NAME)
    write_watched_flight(tmp_path / "watched")
    page = tmp_path / "page.html"
    tango("report", *(tmp_path / name for name in ("sim", "fly", "watched")), "--out", page)

    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr"]
    browser += [f"--user-data-dir={tmp_path / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser += ["--virtual-time-budget=5000", "--dump-dom", page.as_uri()]
    shown = subprocess.run(browser, capture_output=True, text=True, check=True)
    assert "CONSOLE" not in shown.stderr
    body = re.search(r"<main>(.*)</main>", shown.stdout, re.DOTALL)[1]
    simulated, flown, watched = body.split("</section>")[:3]
    titles = ["Paths", "corrected velocity", "Barrier", "Residual and slack", "Newly triangulated"]
    titles += ["Persistent features", "Camera frames", "low parallax in the nominal run", "Drift"]
    titles += ["Timeline", "Settings", "Uncertainty"]
    assert [title for title in titles if title not in simulated] == []
    assert simulated.count("<canvas") == 2 * simulated.count('class="chart"') > 20
    assert html.escape(HOSTILE_NAME, quote=False) in flown
    assert "<img" not in body
    titles = ["Mismatch with the autopilot", "Barometer innovation", "autopilot's estimate"]
    titles += ["5.0 s: GPS lost", "8.0 s: Would have stopped"]
    assert [title for title in titles if title not in watched] == []


def test_the_settings_of_a_run_reach_its_report(tango, tmp_path):
    tango("sim", "hover", "--set", "mission.hold=1", "--gamma", 1.25, "--out", tmp_path)
    settings = page_data(tmp_path / "report.html")["scenes"][0]["groups"][0]["runs"][0]["settings"]
    assert {"mission.hold=1", "gamma=1.25", "mode=guard"} <= set(settings.split())


def test_vio_writes_a_report_that_opens_with_its_verdict(tango, tmp_path):
    tango("sim", "hover", "--set", "mission.hold=1", "--record", "--out", tmp_path)
    out = tmp_path / "vio"
    said = tango.json("vio", tmp_path / "recording", "--init", "truth", "--window", 9, "--out", out)
    (scene,) = page_data(out / "report.html")["scenes"]
    run = scene["groups"][0]["runs"][0]
    assert (scene["source"], run["rows"]) == ("vio", said["estimated_frames"])
    assert run["findings"][0].startswith(f"the verdict is {said['verdict']}")
    assert "window=9" in run["settings"].split()
    assert min(run["series"]["position_sigma"]) >= 0
    assert only_run(tango, out) == run
