#!/usr/bin/env python3
"""Check that src/ keeps its layers, that no modules include each other, and that names are unique.

A module is a header with the source file of the same name.
"""

import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# A layer may include only those before it. docs/architecture.md says what each is for.
LAYERS = [
    "math",
    "core",
    "base",
    "plan",
    "estimator",
    "formats",
    "flight/supervisor",
    "onboard",
    "flight",
    "analysis",
    "sim",
    "cli",
]
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)


def sources(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix in {".c", ".cpp", ".h"})


def includes(file: Path, src: Path) -> list[Path]:
    """The project's own headers that a file includes."""
    names = INCLUDE.findall(file.read_text())
    places = (base / name for name in names for base in (file.parent, src))
    return [place for place in places if place.is_file()]


def rank_of(file: Path, src: Path) -> int:
    """The place in LAYERS of the innermost layer that holds the file."""
    holders = [name for name in LAYERS if file.is_relative_to(src / name)]
    return LAYERS.index(max(holders, key=len)) if holders else -1


def layer_faults(src: Path) -> list[str]:
    unknown = [folder for folder in sorted(src.iterdir()) if folder.name not in LAYERS]
    return [f"{folder}: is not one of the layers" for folder in unknown] + [
        f"{file}: includes {header}, from a layer above it"
        for file in sources(src)
        for header in includes(file, src)
        if rank_of(header, src) > rank_of(file, src) >= 0
    ]


def name_faults(src: Path) -> list[str]:
    places = defaultdict(list)
    for file in sources(src):
        if file.suffix == ".h":
            places[file.name].append(str(file))
    return [f"{' and '.join(each)}: share a name" for each in places.values() if len(each) > 1]


def cycle_faults(files: list[Path], src: Path) -> list[str]:
    needs: dict[Path, set[Path]] = defaultdict(set)
    for file in files:
        module = file.with_suffix("")
        needs[module] |= {header.with_suffix("") for header in includes(file, src)} - {module}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return [f"{' <- '.join(map(str, error.args[1]))}: include each other"]
    return []


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    src = root / "src"
    files = sources(src) + sources(root / "ros2") + sources(root / "adapters")
    faults = layer_faults(src) + name_faults(src) + cycle_faults(files, src)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
