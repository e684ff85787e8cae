"""The commands of `tango`. Each call is a process of its own, so threads may run them at once."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from ._common import PACKAGE, AnyPath, Array, Json, TangoError, to_json, to_text
from ._results import Log, read_log, read_trajectory

Law = Callable[[Json], ArrayLike | Mapping[str, Any]]
"""Takes a window of `tango step`. Returns a body velocity, or a dictionary that has one as "v"."""

# The flags that take no value.
_SWITCHES = {
    "sim": {"record", "stream"},
    "vio": {"calibrate", "fixed_sigma", "realtime"},
    "eval": set(),
}


@dataclass(frozen=True)
class Run:
    """The results of a simulated flight or of a recording."""

    summary: Json
    """What the command prints with `--json`."""
    log: Log = field(repr=False)
    """The columns of `log.csv` by name, with a row a frame."""
    estimate: Array = field(repr=False)
    """Rows of `t x y z qx qy qz qw`."""
    truth: Array = field(repr=False)
    """Likewise. It has no rows for a recording."""
    messages: tuple[str, ...]
    """The program's warnings."""
    folder: Path | None
    """Where the files were kept, if `out` was given."""


def _flags(command: str, settings: Mapping[str, object]) -> list[str]:
    flags = []
    for key, value in settings.items():
        flag = "--" + key.replace("_", "-")
        if value is None:
            continue
        if isinstance(value, Mapping):
            flags += _flags(command, {f"{key}.{name}": each for name, each in value.items()})
        elif command == "sim" and ("." in key or key == "name"):
            flags.append(f"--set={key}={to_text(value)}")
        elif key in _SWITCHES[command]:
            flags += [flag] if value else []
        else:
            flags.append(f"{flag}={to_text(value)}")
    return flags


def _serve(law: Law, windows: IO[str], answers: IO[str]) -> None:
    """Closing `answers` ends the flight, and the program keeps its log."""
    with suppress(BrokenPipeError), answers:
        for line in windows:
            answer = law(json.loads(line))
            print(to_json(answer if isinstance(answer, Mapping) else {"v": answer}), file=answers)
            answers.flush()


def _tango(arguments: list[str], law: Law | None = None) -> tuple[str, tuple[str, ...]]:
    """Returns what it printed, and its warnings."""
    with tempfile.TemporaryFile("w+", errors="replace") as errors:
        pipe = subprocess.PIPE
        command = [str(PACKAGE / "tango"), *arguments]
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, text=True) as child:
            assert child.stdin and child.stdout
            try:
                if law:
                    _serve(law, child.stdout, child.stdin)
                printed = child.stdout.read()
            except KeyboardInterrupt:
                child.terminate()
                raise
        errors.seek(0)
        lines = errors.read().splitlines()
    warning = "tango: warning: "
    if child.returncode != 0:
        causes = "\n".join(line for line in lines if not line.startswith(warning))
        raise TangoError(causes or f"tango ended with status {child.returncode}")
    return printed, tuple(line.removeprefix(warning) for line in lines)


def _read_run(folder: Path, summary: str, messages: tuple[str, ...], is_kept: bool) -> Run:
    truth = folder / "truth.txt"
    return Run(
        summary=json.loads(summary),
        log=read_log(folder) if (folder / "log.csv").exists() else {},
        estimate=read_trajectory(folder / "estimate.txt"),
        truth=read_trajectory(truth) if truth.exists() else np.empty((0, 8)),
        messages=messages,
        folder=folder if is_kept else None,
    )


def simulate(
    scenario: AnyPath | Mapping[str, Any],
    seed: int = 1,
    law: Law | str | None = None,
    *,
    out: AnyPath | None = None,
    **settings: object,
) -> Run:
    """Fly `tango sim`.

    `scenario` is a name, a YAML file, or a dictionary with what such a file holds. `law` is flown
    in place of a mode: a function, or a command as for `--law`. An exception in it ends the flight,
    and is raised here. Settings are the command's flags, with underscores, and sections of a
    scenario: `simulate("hover", mode="soft", wind=3, mission={"hold": 10})`. With `out` the files
    and the report are kept in that folder.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        if isinstance(scenario, Mapping):
            file = Path(scratch) / "scenario.yaml"
            file.write_text(to_json(dict(scenario)))
            scenario = file
        named = {"seed": seed, "out": folder, "law": "-" if callable(law) else law}
        arguments = ["sim", *_flags("sim", settings | named)]
        arguments += ["--no-report"] if out is None else []
        _, messages = _tango(
            [*arguments, "--", os.fspath(scenario)], law if callable(law) else None
        )
        return _read_run(folder, (folder / "summary.json").read_text(), messages, out is not None)


def vio(recording: AnyPath, *, out: AnyPath | None = None, **settings: object) -> Run:
    """Estimate the motion in a recording with `tango vio`: `vio("mav0", calibrate=True)`.

    An estimate that is lost raises TangoError. Give `out` to keep its files all the same.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        flags = _flags("vio", settings | {"out": folder})
        printed, messages = _tango(["vio", "--json", *flags, "--", os.fspath(recording)])
        return _read_run(folder, printed, messages, out is not None)


def _as_file(trajectory: AnyPath | ArrayLike, file: Path) -> str:
    if isinstance(trajectory, str | os.PathLike):
        return os.fspath(trajectory)
    rows = np.asarray(trajectory, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != 8:
        raise TangoError(f"{file.stem}: expected rows of t x y z qx qy qz qw, not {rows.shape}")
    np.savetxt(file, rows, fmt="%.17g", header="t x y z qx qy qz qw")
    return str(file)


def evaluate(
    reference: AnyPath | ArrayLike, estimate: AnyPath | ArrayLike, **settings: object
) -> Json:
    """The figures of `tango eval --json`: `evaluate(run.truth, run.estimate, align="none")`.

    Each trajectory is a file, or rows of `t x y z qx qy qz qw`.
    """
    with tempfile.TemporaryDirectory() as scratch:
        files = [
            _as_file(reference, Path(scratch) / "reference.txt"),
            _as_file(estimate, Path(scratch) / "estimate.txt"),
        ]
        printed, _ = _tango(["eval", "--json", *_flags("eval", settings), "--", *files])
        return dict(json.loads(printed))
