"""Add an obstacle barrier to the filter, fly it beside `guard`, and plot both flights."""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle

import tango_vio

# A mast stands beside the path, and nobody may come within 4 m of it.
MAST, KEEP_OUT_M = np.array([20.0, 2.5]), 4.0
GAIN_PER_S = 0.4  # slow enough for a vehicle that follows its command a second late
SCENARIO = {"name": "mast", "mission": {"waypoints": [[0, 0, 20], [40, 0, 20]], "hold": 4}}


def to_body(q: list[float], vector: Any) -> Any:
    """Turn a vector of the world into the body frame."""
    twice = 2 * np.cross(vector, q[:3])
    return vector + q[3] * twice + np.cross(twice, q[:3])


def avoid(window: dict[str, Any]) -> Any:
    """The barrier h = distance - KEEP_OUT_M holds while dh/dt = away . v >= -gain h."""
    pose = window["poses"][-1]
    offset = np.append(pose["p"][:2] - MAST, 0)
    distance = np.linalg.norm(offset)
    away = to_body(pose["q"], offset / distance)
    barrier = {"a": away, "b": -GAIN_PER_S * (distance - KEEP_OUT_M)}
    return tango_vio.step(window | {"constraints": [barrier]}, mode="soft", min_metric=-5)["v"]


runs = {
    "guard": tango_vio.simulate(SCENARIO, mode="guard"),
    "soft with the barrier": tango_vio.simulate(SCENARIO, law=avoid),
}

figure, (above, parallax) = plt.subplots(2, figsize=(8, 6), layout="constrained")
above.add_patch(Circle((MAST[0], MAST[1]), KEEP_OUT_M, color="0.85", label="keep out"))
for name, run in runs.items():
    nearest = np.linalg.norm(run.truth[:, 1:3] - MAST, axis=1).min()
    print(f"{name}: {run.summary['ending']}, nearest to the mast {nearest:.1f} m")
    above.plot(run.truth[:, 1], run.truth[:, 2], label=name)
    parallax.plot(run.log["t"], run.log["metric"], label=name)
above.set(xlabel="east, m", ylabel="north, m", aspect="equal")
above.legend(loc="upper left")
parallax.set(xlabel="time, s", ylabel="metric of parallax")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "obstacle_barrier.png")
