"""The files that `tango` writes, as arrays."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common import AnyPath, Array, TangoError

Log = dict[str, NDArray[Any]]

_WORD_COLUMNS = {"status", "state", "reason", "warning", "would_stop"}


def _rows(path: Path) -> list[str]:
    try:
        lines = path.read_text().splitlines()
    except (OSError, UnicodeError) as error:
        raise TangoError(f"{path}: cannot read: {error}") from error
    return [line for line in lines if line and not line.startswith("#")]


def _column(name: str, cells: tuple[str, ...]) -> NDArray[Any]:
    if name not in _WORD_COLUMNS:
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass
    return np.array(cells, dtype=str)


def read_log(path: AnyPath) -> Log:
    """The columns of a `log.csv`, or of the one in a folder, by name.

    A column of numbers has NaN where it is undefined. One of words, such as `status`, has text.
    """
    file = Path(path) / "log.csv" if Path(path).is_dir() else Path(path)
    rows = list(csv.reader(_rows(file)))
    # A power cut may have left half of the last row.
    if rows and len(rows[-1]) < len(rows[0]):
        rows.pop()
    if not rows or "t" not in rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise TangoError(f"{file}: not a log of tango")
    return {cells[0]: _column(cells[0], cells[1:]) for cells in zip(*rows, strict=True)}


def read_trajectory(path: AnyPath) -> Array:
    """A TUM file, such as `estimate.txt`, as rows of `t x y z qx qy qz qw`."""
    rows = [line.split() for line in _rows(Path(path))]
    try:
        return np.array(rows, dtype=float).reshape(len(rows), 8)
    except ValueError as error:
        raise TangoError(f"{path}: expected rows of t x y z qx qy qz qw") from error
