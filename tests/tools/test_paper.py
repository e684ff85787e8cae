"""`make paper`, on a camera slow and small enough to take seconds."""

import json
import re
import subprocess
import sys
from xml.etree import ElementTree

CHEAP = "camera.rate=5,camera.tracks=20,imu.rate=50,mission.hold=2,estimator.persistent=10"


def test_the_page_sets_our_flights_beside_the_published_ones(root, tango, tmp_path):
    options = ["--world", "builtin", "--estimator", "builtin", "--set", CHEAP, "--jobs", "1"]
    command = [sys.executable, "-B", root / "bench/paper.py", tango.path, "--out", tmp_path]
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "paper.html").read_text()
    assert "<strong>the built-in world</strong> with <strong>the built-in estimator" in page
    assert re.findall(r"Figure (\d+)\.", page) == [str(number) for number in range(3, 12)]

    published = {("square", "hard"): "0.227", ("climb", "nominal"): "53.88"}
    for (name, mode), drift in published.items():
        ours = json.loads((tmp_path / f"runs/{name}-{mode}/summary.json").read_text())
        assert (ours["scenario"], ours["mode"]) == (name, mode)
        assert f"<td>{ours['drift_percent']:.3f}</td><td class=paper>{drift}</td>" in page

    files = re.findall(r'download="([^"]+)"', page)
    assert len(files) == page.count("<figure>")
    words = {file: set(ElementTree.parse(tmp_path / file).getroot().itertext()) for file in files}
    assert "slack" in words["climb-soft.svg"] - words["climb-hard.svg"]
