"""Draws the paper's simulated figures from our flights."""

import base64
import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from paper_flights import Column, Flight
from PIL import Image

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = {"nominal": "#666666", "hard": "#D55E00", "soft": "#0072B2", "guard": "#009E73"}
AXES = {"east": "#D55E00", "north": "#0072B2", "up": "#009E73"}
MIN_SPAN_M = 20


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def label(axes: Axes, title: str, y: str) -> None:
    axes.set(title=title, xlabel="time, s", ylabel=y)
    axes.grid(alpha=0.3)
    axes.margins(x=0)


def legend_below(axes: Axes, columns: int) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, frameon=False)


def camera_view(flight: Flight) -> Figure:
    frame = flight.camera_frame()
    figure = new_figure(6, 5)
    axes = figure.add_subplot()
    if frame.get("image"):
        data = base64.b64decode(frame["image"].rpartition(",")[2])
        axes.imshow(np.asarray(Image.open(io.BytesIO(data))), cmap="gray", vmin=0, vmax=255)
    tracked, persistent = (np.reshape(frame[key], (-1, 2)) for key in ("tracked", "persistent"))
    if len(tracked):
        axes.plot(*tracked.T, ".", color="#E69F00", markersize=4, label="tracked")
    axes.plot(*persistent.T, "s", color="#00C853", fillstyle="none", label="persistent")
    axes.set(xlim=(0, frame["width"]), ylim=(frame["height"], 0), aspect="equal")
    axes.set(xlabel="pixels")
    legend_below(axes, 2)
    return figure


def draw_commands(axes: Axes, flight: Flight) -> None:
    pairs = zip(AXES.items(), flight.vector("v_nom_"), flight.vector("v_cmd_"), strict=True)
    for (name, colour), nominal, corrected in pairs:
        axes.plot(flight.time_s, nominal, "--", color=colour, linewidth=1, label=f"{name}, nominal")
        axes.plot(flight.time_s, corrected, color=colour, linewidth=1, label=f"{name}, sent")
    label(axes, "(a) Velocity commands", "m/s")
    legend_below(axes, 3)


def draw_barrier(axes: Axes, flight: Flight, mode: str) -> None:
    curves = {"h": flight.column("metric") - flight.column("min_metric")}
    if mode != "guard":
        curves["condition, nominal"] = flight.column("residual_nom")
        curves["condition, sent"] = flight.column("residual")
    if mode == "soft":
        curves["slack"] = flight.column("slack")
    colours = ("black", "#999999", COLOURS[mode], "#E69F00")
    for (name, values), colour in zip(curves.items(), colours, strict=False):
        axes.plot(flight.time_s, values, color=colour, linewidth=1, label=name)
    axes.axhline(0, color="black", linewidth=0.5)
    label(axes, "(b) Barrier", "h" if mode == "guard" else "h; condition and slack in 1/s")
    legend_below(axes, 2)


def draw_paths(axes: Any, flights: Mapping[str, Flight]) -> None:
    paths = {mode: flight.vector("true_") for mode, flight in flights.items()}
    for mode, path in paths.items():
        style: dict[str, Any] = {"linestyle": "--", "zorder": 9} if mode == "nominal" else {}
        axes.plot(*path, color=COLOURS[mode], label=mode, **style)
        axes.plot(*path[:, -1:], "o", color=COLOURS[mode])
    points = np.hstack(list(paths.values()))
    middle = (points.max(axis=1) + points.min(axis=1)) / 2
    span = np.maximum(np.ptp(points, axis=1), max(MIN_SPAN_M, np.ptp(points, axis=1).max() / 2.5))
    for axis, name, centre, size in zip("xyz", AXES, middle, span, strict=True):
        limits = (centre - size / 2, centre + size / 2)
        axes.set(**{f"{axis}lim": limits})
        getattr(axes, f"set_{axis}label")(f"{name}, m", labelpad=10)
        axes.locator_params(axis=axis, nbins=4 if size > span.max() / 2 else 2)
    axes.set_box_aspect(span, zoom=0.8)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=4, frameon=False)


def response(flights: Mapping[str, Flight], mode: str) -> Figure:
    figure = new_figure(14, 4.4)
    draw_commands(figure.add_subplot(1, 3, 1), flights[mode])
    draw_barrier(figure.add_subplot(1, 3, 2), flights[mode], mode)
    axes = figure.add_subplot(1, 3, 3, projection="3d", title="(c) True path")
    draw_paths(axes, {name: flights[name] for name in ("nominal", mode)})
    return figure


def all_paths(flights: Mapping[str, Flight]) -> Figure:
    figure = new_figure(7, 5.5)
    draw_paths(figure.add_subplot(projection="3d"), flights)
    return figure


def per_second(flight: Flight, name: str) -> tuple[Column, Column]:
    """The sums of a column over each whole second, and the middles of those seconds."""
    sums = np.bincount(flight.time_s.astype(int), np.nan_to_num(flight.column(name)))[:-1]
    return np.arange(0.5, len(sums), dtype=np.float64), sums.astype(np.float64)


def feature_counts(flights: Mapping[str, Flight]) -> Figure:
    nominal = flights["nominal"]
    low = ~(nominal.column("true_metric") >= nominal.column("min_metric"))
    figure = new_figure(14, 5)
    grid = figure.subplots(2, len(flights), sharex="all", sharey="row", squeeze=False)
    for (mode, flight), (above, below) in zip(flights.items(), grid.T, strict=True):
        above.plot(flight.time_s, flight.column("persistent"), color=COLOURS[mode], linewidth=1)
        below.plot(*per_second(flight, "triangulated"), color=COLOURS[mode], linewidth=1)
        above.set(title=mode)
        below.set(xlabel="time, s")
        for axes in (above, below):
            whole_height = axes.get_xaxis_transform()
            shade = {"color": "#E69F00", "alpha": 0.2, "linewidth": 0, "transform": whole_height}
            axes.fill_between(nominal.time_s, 0, 1, where=low, **shade)
            axes.grid(alpha=0.3)
            axes.margins(x=0)
    for axes, name in zip(grid[:, 0], ("persistent", "newly triangulated, 1/s"), strict=True):
        axes.set_ylabel(name)
        axes.set_ylim(bottom=0)
    return figure
