"""Flies a stored frame stream through `tango fly`, a line at a time."""

import json
import math
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "flight/loop"))
from stand_in import LENIENT, OPEN_LOOP, Autopilot, Flight

FLAGS = ("--mode", "nominal", "--metric", "robust", "--window", 4, "--min-features", 3)
FLAGS += ("--jump-distance", 100, "--rate", 100, *LENIENT, *OPEN_LOOP)
READ = ["x", "y", "z", "yaw", "v_x", "v_y", "v_z", "v_nom_x", "v_nom_y", "v_nom_z"]
READ += ["features", "metric", "health"]


def fly_stream(program, folder, stream):
    """What the log shows of each line but the last, the turn commanded, and why the last stops."""
    *lines, last = stream.read_text().splitlines()
    flight = Flight(program, folder, FLAGS, Autopilot(), None)

    def row_of(line):
        def latest():
            rows = flight.log()[-1:] if (folder / "log.csv").exists() else []
            place = [float(row.get(axis) or "nan") for row in rows for axis in "xyz"]
            return place and math.dist(place, json.loads(line)["p"]) < 1e-6 and rows[0]

        flight.write_line(line)
        row = flight.until(latest)
        return {key: float(row[key]) if row[key] else None for key in READ}

    try:
        flight.next("HEARTBEAT")
        rows = [row_of(line) for line in lines]
        yaw_rate = flight.moves().yaw_rate
        flight.write_line(last)
        reason = flight.until(lambda: flight.log()[-1]["reason"])
        return {"rows": rows, "yaw_rate": yaw_rate, "stop": reason}
    finally:
        flight.close()
