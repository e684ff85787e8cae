"""Flies the paper's square and climb, and writes one page with its simulated figures and tables."""

import argparse
import base64
import html
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import Template

import matplotlib
import paper_figures
from matplotlib.figure import Figure
from paper_flights import MODES, PUBLISHED, SCENARIOS, Flight, fly

Flights = Mapping[str, Mapping[str, Flight]]  # by scenario, then by mode

WORLDS = {"gazebo": "Gazebo", "builtin": "the built-in world"}
ESTIMATORS = {
    "openvins": "OpenVINS",
    "vins-fusion": "VINS-Fusion",
    "builtin": "the built-in estimator",
}
ROWS = {
    "distance_m": ("Distance flown, m", 1),
    "drift_percent": ("Drift: ATE over distance, %", 3),
    "rpe_rmse_m": ("RPE over 1 s, m", 3),
    "max_path_error_m": ("Furthest from the path, m", 1),
    "min_persistent": ("Fewest persistent features", 0),
}
# The paper's numbers for the hard response, the soft response, the paths and the features.
FIGURE_NUMBERS = {"square": (4, 5, 6, 10), "climb": (7, 8, 9, 11)}


def is_built(tango: str, file: str, variable: str) -> bool:
    return bool(os.environ.get(variable)) or (Path(tango).parent / file).exists()


def fly_everything(options: argparse.Namespace) -> Flights:
    common = ["--world", options.world, "--estimator", options.estimator]
    # Otherwise the built-in estimator needs none, and the paper's laws have nothing to protect.
    keys = ",".join(filter(None, ["estimator.needs_parallax=true", options.set]))
    common += ["--seed", str(options.seed), "--set", keys]
    with ThreadPoolExecutor(options.jobs) as pool:
        futures = {
            (name, mode): pool.submit(
                fly,
                options.tango,
                [name, "--mode", mode, *common],
                options.out / "runs" / f"{name}-{mode}",
                options.reuse,
            )
            for name in SCENARIOS
            for mode in MODES
        }
    return {name: {mode: futures[name, mode].result() for mode in MODES} for name in SCENARIOS}


def describe_setup(options: argparse.Namespace, flights: Flights) -> str:
    seen = (
        "images" if flights["square"]["nominal"].summary["camera"] == "images" else "ideal tracks"
    )
    text = (
        f"These flights were flown in <strong>{WORLDS[options.world]}</strong> with "
        f"<strong>{ESTIMATORS[options.estimator]}</strong>, on {seen}, with seed {options.seed}."
    )
    if options.set:
        text += f" They also had <code>{html.escape(options.set)}</code>."
    if options.world != "gazebo":
        text += " The paper used Gazebo, which <code>make gazebo</code> builds."
    if options.estimator != "openvins":
        text += " The paper used OpenVINS; docs/openvins.md says how to build its module."
    if options.estimator == "builtin":
        text += " The built-in estimator was made to need parallax, as OpenVINS does."
    return text


def table(name: str, flights: Mapping[str, Flight], number: str) -> str:
    def cell(value: float | None, decimals: int) -> str:
        return "<td>none</td>" if value is None else f"<td>{value:.{decimals}f}</td>"

    head = "".join(f'<th colspan="2">{mode}</th>' for mode in MODES[:3])
    lines = [
        f"<table><caption>Table {number}. The {name}.</caption>",
        f"<tr><th></th>{head}<th>guard</th></tr>",
        f"<tr><th></th>{'<th>ours</th><th class=paper>paper</th>' * 3}<th>ours</th></tr>",
    ]
    for key, (title, decimals) in ROWS.items():
        ours = [cell(flights[mode].summary[key], decimals) for mode in MODES]
        theirs = [f"<td class=paper>{value}</td>" for value in PUBLISHED[name].get(key, [""] * 3)]
        cells = "".join(a + b for a, b in zip(ours, [*theirs, ""], strict=True))
        lines.append(f"<tr><th>{title}</th>{cells}</tr>")
    return "\n".join([*lines, "</table>"])


def figures(flights: Flights) -> Iterator[tuple[str, str, Figure]]:
    """The file name, the caption and the drawing of each figure, in the paper's order."""
    yield (
        "camera",
        "Figure 3. What the camera sees half-way round the unfiltered square.",
        paper_figures.camera_view(flights["square"]["nominal"]),
    )
    for name, modes in flights.items():
        hard, soft, paths, _ = FIGURE_NUMBERS[name]
        titles = {"hard": f"Figure {hard}", "soft": f"Figure {soft}", "guard": "Not in the paper"}
        for mode, title in titles.items():
            caption = f"{title}. The {name} in <code>{mode}</code>."
            yield f"{name}-{mode}", caption, paper_figures.response(modes, mode)
        caption = f"Figure {paths}. The true paths of the {name}. A dot marks the end of each."
        yield f"{name}-paths", caption, paper_figures.all_paths(modes)
    for name, modes in flights.items():
        caption = (
            f"Figure {FIGURE_NUMBERS[name][3]}. Features in the {name}. Every panel is shaded "
            "where the true metric of the unfiltered flight is below the paper's threshold."
        )
        yield f"{name}-features", caption, paper_figures.feature_counts(modes)


def save_figure(folder: Path, name: str, caption: str, figure: Figure) -> str:
    """Writes the SVG file, and returns the figure for the page, which holds its own copy."""
    path = folder / f"{name}.svg"
    figure.savefig(path, metadata={"Date": None})
    data = "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
    return (
        f'<figure><img src="{data}" alt="{name}"><figcaption>{caption} '
        f'<a download="{path.name}" href="{path.name}">Save as SVG</a></figcaption></figure>'
    )


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tango", help="the program")
    parser.add_argument("--out", type=Path, default=Path("out/paper"))
    parser.add_argument("--world", choices=WORLDS, help="by default Gazebo, if it is built")
    parser.add_argument("--estimator", choices=ESTIMATORS, help="by default OpenVINS, if built")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--set", default="", metavar="KEY=VALUE,...", help="as for tango sim")
    parser.add_argument("--reuse", action="store_true", help="keep the flights that OUT holds")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    if not os.access(options.tango, os.X_OK):
        parser.error(f"{options.tango} is not a program")
    has_gazebo = is_built(options.tango, "tango-gazebo", "TANGO_GAZEBO_ADAPTER")
    has_openvins = is_built(options.tango, "tango-openvins.so", "TANGO_OPENVINS_MODULE")
    options.world = options.world or ("gazebo" if has_gazebo else "builtin")
    options.estimator = options.estimator or ("openvins" if has_openvins else "builtin")
    return options


def main() -> None:
    options = parse_options()
    print(f"In {WORLDS[options.world]}, with {ESTIMATORS[options.estimator]}.", flush=True)
    flights = fly_everything(options)
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tango"})
    page = Template(Path(__file__).with_name("paper.html").read_text()).substitute(
        setup=describe_setup(options, flights),
        tables=table("square", flights["square"], "I") + table("climb", flights["climb"], "II"),
        figures="\n".join(save_figure(options.out, *each) for each in figures(flights)),
    )
    path = options.out / "paper.html"
    path.write_text(page)
    print(f"Open {path}")


if __name__ == "__main__":
    main()
