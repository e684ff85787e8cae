"""What the calls into the library and into the program share."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Json = dict[str, Any]
AnyPath = str | os.PathLike[str]

PACKAGE = Path(__file__).parent


class TangoError(Exception):
    """Bad input or a failed run. The message is the C library's or the program's."""


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    raise TypeError(f"expected numbers, text, lists, dictionaries or arrays, not {value!r}")


def to_json(value: object) -> str:
    """One line, in which arrays are lists."""
    return json.dumps(value, default=_plain)


def to_text(value: object) -> str:
    """A setting's value, as a flag takes it."""
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
