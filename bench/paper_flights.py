"""The paper's simulated flights: its published figures, and our runs of the same scenarios."""

import csv
import json
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.float64]

SCENARIOS = ("square", "climb")
MODES = ("nominal", "hard", "soft", "guard")
# Tables I and II of the paper, for nominal, hard and soft. It has no guard.
PUBLISHED = {
    "square": {
        "distance_m": ("401.7", "510.5", "425.3"),
        "drift_percent": ("2.610", "0.227", "0.324"),
        "rpe_rmse_m": ("0.528", "0.136", "0.198"),
    },
    "climb": {
        "distance_m": ("188.7", "284.6", "224.6"),
        "drift_percent": ("53.88", "0.282", "0.335"),
        "rpe_rmse_m": ("6.090", "0.291", "0.324"),
    },
}


@dataclass
class Flight:
    """A folder that `tango sim` wrote."""

    folder: Path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "summary.json").read_text()))

    @cached_property
    def rows(self) -> list[dict[str, str]]:
        lines = (self.folder / "log.csv").read_text().splitlines()
        return list(csv.DictReader(line for line in lines if not line.startswith("#")))

    def column(self, name: str) -> Column:
        return np.array([float(row[name] or "nan") for row in self.rows])

    def vector(self, prefix: str) -> Column:
        """A row for each of x, y and z."""
        return np.array([self.column(prefix + axis) for axis in "xyz"])

    @cached_property
    def time_s(self) -> Column:
        t = self.column("t")
        return np.asarray(t - t[0])

    def camera_frame(self) -> dict[str, Any]:
        """The middle one of the few that a run keeps."""
        lines = (self.folder / "frames.jsonl").read_text().splitlines()
        return dict(json.loads(lines[len(lines) // 2]))


def fly(tango: str, arguments: list[str], folder: Path, reuse: bool) -> Flight:
    """With `reuse`, a finished flight of the same arguments is not flown again."""
    stamp = folder / "arguments.json"
    if not (reuse and stamp.exists() and json.loads(stamp.read_text()) == arguments):
        print(f"flying {folder.name}", file=sys.stderr, flush=True)
        stamp.unlink(missing_ok=True)
        command = [tango, "sim", *arguments, "--out", str(folder), "--no-report"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(command)}\n{done.stderr}")
        stamp.write_text(json.dumps(arguments))
    return Flight(folder)
