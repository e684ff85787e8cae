"""Runs `tango sim` for the benchmarks, and prints their tables."""

import json
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

Figures = dict[str, Any]


def fly(tango: str, arguments: Sequence[str]) -> Figures:
    with tempfile.TemporaryDirectory() as out:
        command = [tango, "sim", *arguments, "--out", out, "--no-report", "--json"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(command)}\n{done.stderr}")
    return dict(json.loads(done.stdout))


def fly_all(tango: str, flights: Iterable[Sequence[str]], jobs: int | None) -> list[Figures]:
    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(lambda arguments: fly(tango, arguments), flights))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(labels: Sequence[str], figures: Sequence[str]) -> None:
    print()
    print_row(*labels, *figures)
    print("|" + "---|" * len(labels) + "--:|" * len(figures))
