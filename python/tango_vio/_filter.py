"""The filter, called in this process."""

import ctypes
import json
import operator
import threading
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._common import PACKAGE, Array, Json, TangoError, to_json, to_text

_LIBRARY = ctypes.CDLL(str(PACKAGE / "libtango_binding.so"))
_LIBRARY.binding_create.restype = ctypes.c_void_p
_LIBRARY.binding_destroy.restype = None
for _name in ("version", "error", "set", "step", "start", "add", "control", "reset"):
    getattr(_LIBRARY, f"binding_{_name}").restype = ctypes.c_char_p

_AXES = {"body": 0, "world": 1}


def library_version() -> str:
    return str(_LIBRARY.binding_version().decode())


class _Binding:
    """One object of binding.h."""

    def __init__(self, settings: Mapping[str, object]) -> None:
        self._handle = ctypes.c_void_p(_LIBRARY.binding_create())
        if not self._handle:
            raise MemoryError
        self._lock = threading.Lock()
        weakref.finalize(self, _LIBRARY.binding_destroy, self._handle)
        for key, value in settings.items():
            self.call("set", key, to_text(value))

    def call(self, function: str, *arguments: object) -> str:
        encoded = [each.encode() if isinstance(each, str) else each for each in arguments]
        with self._lock:
            text = getattr(_LIBRARY, f"binding_{function}")(self._handle, *encoded)
            if text is None:
                raise TangoError(_LIBRARY.binding_error(self._handle).decode(errors="replace"))
        return str(text.decode())


def step(window: Mapping[str, Any], **settings: object) -> Json:
    """Filter one window. It takes and returns the dictionaries of `tango step`.

    Arrays may stand for lists. Settings are named as the filter's flags, with underscores:
    `step(window, mode="soft", min_metric=-3)`. Nothing is remembered between calls, so fly `guard`
    with a `Control`.
    """
    return dict(json.loads(_Binding(settings).call("step", to_json(dict(window)))))


@dataclass(frozen=True)
class Command:
    """The result of a control step. A number that is undefined is NaN."""

    v: Array
    """The velocity to fly in m/s, in the axes of the request."""
    status: str
    metric: float
    min_metric: float
    f: float
    g: Array
    """With `f`, the metric's rate is `f + g @ v` for a body velocity `v`."""
    slack: float
    features: int
    interval: float
    """The time in s that the filter advises between keyframes."""
    warnings: tuple[str, ...]


def _without_none(**values: object) -> Json:
    return {key: value for key, value in values.items() if value is not None}


class Control:
    """The filter with its sliding window and its memory, as it runs on a vehicle.

    Add the estimator's frames as they come, and call `step` at the setting `rate`.
    """

    def __init__(self, max_features: int = 200, **settings: object) -> None:
        self._binding = _Binding(settings)
        self._binding.call("start", ctypes.c_size_t(operator.index(max_features)))

    def add_frame(
        self,
        t: float,
        p: ArrayLike,
        q: ArrayLike,
        landmarks: ArrayLike,
        *,
        v: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        bearings: ArrayLike | None = None,
        needs_no_parallax: bool = False,
    ) -> None:
        """Add a keyframe, with its n x 3 landmarks in the world and its body velocity `v`.

        Measured `bearings` are n x 3 in the body frame, and need `ids` that last between frames.
        """
        if bearings is not None and ids is None:
            raise TangoError("measured bearings need ids that last from frame to frame")
        points = np.asarray(landmarks, dtype=float)
        numbers = range(len(points)) if ids is None else np.asarray(ids)
        rays = [None] * len(points) if bearings is None else np.asarray(bearings, dtype=float)
        if not len(points) == len(numbers) == len(rays):
            raise TangoError("landmarks, ids and bearings must have the same length")
        features = [
            _without_none(id=number, p=point, bearing=ray)
            for number, point, ray in zip(numbers, points, rays, strict=True)
        ]
        frame = _without_none(t=t, p=p, q=q, v=v, features=features)
        self._binding.call("add", to_json(frame | {"needs_no_parallax": needs_no_parallax}))

    def add_pose(self, t: float, p: ArrayLike, q: ArrayLike, *, v: ArrayLike | None = None) -> None:
        """Add a pose between keyframes."""
        self._binding.call("add", to_json(_without_none(t=t, p=p, q=q, v=v)))

    def step(
        self,
        t: float,
        v_nom: ArrayLike,
        *,
        axes: Literal["body", "world"] = "body",
        constraints: Sequence[Mapping[str, Any]] | None = None,
        obstacles: ArrayLike | None = None,
        path: Mapping[str, Any] | None = None,
    ) -> Command:
        """Filter the nominal velocity at time `t`. The other arguments are as in `tango step`.

        `v_nom`, the constraints and the result's `v` are all in `axes`.
        """
        if axes not in _AXES:
            raise TangoError(f"axes: expected body or world, not {axes!r}")
        request = _without_none(
            v_nom=v_nom, constraints=constraints, obstacles=obstacles, path=path
        )
        line = to_json(request | {"t": float(t)})
        result = json.loads(self._binding.call("control", line, _AXES[axes]))
        numbers = ("metric", "min_metric", "f", "slack", "interval")
        return Command(
            v=np.array(result["v"], dtype=float),
            g=np.array(result["g"] or [None] * 3, dtype=float),
            status=result["status"],
            features=result["features"],
            warnings=tuple(result["warnings"]),
            **{key: np.nan if result[key] is None else float(result[key]) for key in numbers},
        )

    def reset(self) -> None:
        """Empty the window and forget the flight so far, as after a jump of the estimate."""
        self._binding.call("reset")
