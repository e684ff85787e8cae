"""Short flights for the tests of `tango sim`, and readers of what they write."""

import csv
import json

SHORT = """\
version: 1
mission:
  waypoints: [[0, 0, 40], [15, 0, 40]]
  hold: 4
  lead_in: 30
"""

SORTIE = """\
version: 1
navigate: estimate
mission:
  start: ground
  waypoints: [[0, 0, 12], [40, 0, 12]]
  hold: 2
"""

# A quarter of the pixels and half of the frames, to be quick.
SMALL_IMAGES = "camera: {kind: images, width: 320, height: 240, focal_length: 190, rate: 15}\n"


class Flight:
    def __init__(self, tango, scenario, folder, *flags):
        done = tango("sim", scenario, "--out", folder, "--json", *flags)
        self.folder = folder
        self.messages = done.stderr
        self.figures = json.loads(done.stdout)

    def __getitem__(self, key):
        return self.figures[key]

    def lines(self, name):
        text = (self.folder / name).read_text()
        return [line for line in text.splitlines() if not line.startswith("#")]

    def column(self, name):
        return [float(row[name] or "nan") for row in csv.DictReader(self.lines("log.csv"))]

    def words(self, name):
        return [row[name] for row in csv.DictReader(self.lines("log.csv"))]

    def positions(self, name):
        return [[float(cell) for cell in line.split()[1:4]] for line in self.lines(name)]


ROUGH = """\
version: 1
rig: rough
navigate: estimate
estimator: {calibrate: true}
supervisor: {fence_radius: 3000, fence_ceiling: 400}
"""
HALF_RATE = ("--camera-rate", 15)  # to be quick


def sortie(waypoints, more="", start="ground"):
    return f"{ROUGH}mission: {{start: {start}, hold: 0, waypoints: {waypoints}}}\n{more}\n"


def assert_lands(flight, distance_m):
    assert flight["stops"] == 0
    assert flight["landing_error_m"] < 2 + 0.01 * distance_m
    assert flight["touchdown_estimate_error_m"] < 2 + 0.01 * distance_m
