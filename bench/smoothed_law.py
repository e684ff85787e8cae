"""A law for `tango sim --law`: no barrier, but the smoothing that the paper's authors apply to
their output. Their code keeps a tenth of each new command, and limits acceleration to 2 m/s^2."""

import json
import math
import sys

WEIGHT = 0.1
MAX_STEP_MPS = 2 / 20  # at 20 steps a second


def main() -> None:
    sent = [0.0, 0.0, 0.0]
    for line in sys.stdin:
        wanted = json.loads(line)["v_nom"]
        step = [WEIGHT * (new - old) for new, old in zip(wanted, sent, strict=True)]
        scale = MAX_STEP_MPS / max(math.hypot(*step), MAX_STEP_MPS)
        sent = [old + scale * change for old, change in zip(sent, step, strict=True)]
        print(json.dumps({"v": sent}), flush=True)


if __name__ == "__main__":
    main()
