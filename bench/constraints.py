"""Times `soft` with constraints beside OSQP and DAQP, on the problems of bench-constraints.

Both time themselves in C, so Python's share is left out. OSQP keeps its workspace and starts from
the last step's answer. Each step counts with its quickest of several passes.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import daqp
import numpy as np
from sim_runs import print_header, print_row

sys.path.append(str(Path(__file__).parents[1] / "tests/core"))
import paper_qp

PASSES = 5
# For each step: the seconds to take in its matrices, the seconds to solve, and the command.
Timings = Iterator[tuple[float, float, Any]]


def by_osqp(problems: Sequence[Any]) -> Timings:
    # By default it would look for convergence only every 25 iterations.
    solver = paper_qp.osqp_solver(problems[0], check_termination=5)
    solver.solve(raise_error=True)
    cost_entries, row_entries = np.triu(problems[0][0]).T != 0, problems[0][2].T != 0
    for cost, linear, rows, lower in problems:
        solver.update(Px=cost.T[cost_entries], Ax=rows.T[row_entries], q=linear, l=lower)
        found = solver.solve(raise_error=True)
        yield found.info.update_time, found.info.solve_time, found.x[:3]


def by_daqp(problems: Sequence[Any]) -> Timings:
    for cost, linear, rows, lower in problems:
        x, _, _, info = daqp.solve(cost, linear, rows, np.full(len(lower), 1e30), lower)
        yield info["setup_time"], info["solve_time"], x[:3]


def measure(solver: Any, batch: dict[str, Any]) -> list[str]:
    """The whole time, the time to solve alone, and the largest difference from our command."""
    steps = batch["problems"]
    problems = [
        paper_qp.matrices(p["v_nom"], p["g"], p["c"], p["constraints"], True) for p in steps
    ]
    passes = [list(solver(problems)) for _ in range(PASSES)]
    taking_s, solving_s = np.min([[step[:2] for step in each] for each in passes], axis=0).mean(0)
    difference = np.abs(np.array([step[2] for step in passes[0]]) - [p["v"] for p in steps]).max()
    times = [
        f"{1e6 * s:.2f} ({s / batch['time_s']:.0f})" for s in (taking_s + solving_s, solving_s)
    ]
    return [*times, f"{difference:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="bench-constraints")
    lines = subprocess.check_output([parser.parse_args().program], text=True).splitlines()
    batches = [json.loads(line) for line in lines]
    counts = [f"With {len(batch['problems'][0]['constraints'])}" for batch in batches]
    print_header(["µs (times ours)"], counts)
    print_row("`soft`", *(f"{1e6 * batch['time_s']:.2f}" for batch in batches))
    for name, solver in (("OSQP", by_osqp), ("DAQP", by_daqp)):
        titles = [name, f"{name}, without its set-up", f"{name}'s largest difference, m/s"]
        for row in zip(titles, *(measure(solver, batch) for batch in batches), strict=True):
            print_row(*row)


if __name__ == "__main__":
    main()
