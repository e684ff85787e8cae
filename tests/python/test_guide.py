"""docs/python.md and the example, followed as a reader would."""

import re
import subprocess
import sys

from PIL import Image

STEP = re.compile(r"```python\n(.*?)```\n\n```text\n(.*?)```", re.DOTALL)


def test_each_step_of_the_guide_prints_what_it_shows(root, tmp_path, monkeypatch, capsys):
    guide = (root / "docs/python.md").read_text()
    steps = STEP.findall(guide)
    assert len(steps) == guide.count("```python") > 0
    monkeypatch.chdir(tmp_path)
    session = {}
    for code, shown in steps:
        exec(code, session)
        assert capsys.readouterr().out == shown


def test_the_example_keeps_away_from_its_mast_and_plots_both_flights(root, tmp_path):
    example = root / "examples/obstacle_barrier.py"
    assert len(example.read_text().splitlines()) < 60
    printed = subprocess.check_output([sys.executable, "-B", example], cwd=tmp_path, text=True)
    guard_m, barrier_m = map(float, re.findall(r"arrived, nearest to the mast (\S+) m", printed))
    assert guard_m < 3
    assert 3.8 <= barrier_m < 5
    with Image.open(tmp_path / "obstacle_barrier.png") as plot:
        colours = {colour[:3] for _, colour in plot.getcolors(1 << 16)}
    assert {(31, 119, 180), (255, 127, 14)} <= colours
