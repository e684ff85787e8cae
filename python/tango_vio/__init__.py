"""TANGO-VIO from Python: the filter, the simulator, the estimator and the evaluation.

All of the work is done by the C library and the `tango` program, which this package holds.
Frames: the world is east-north-up, the body forward-left-up, and a quaternion is `x y z w`.
"""

from ._common import TangoError
from ._filter import Command, Control, library_version, step
from ._program import Law, Run, evaluate, simulate, vio
from ._results import read_log, read_trajectory

__version__ = library_version()
__all__ = [
    "Command",
    "Control",
    "Law",
    "Run",
    "TangoError",
    "evaluate",
    "read_log",
    "read_trajectory",
    "simulate",
    "step",
    "vio",
]
