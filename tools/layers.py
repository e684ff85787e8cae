#!/usr/bin/env python3
"""Check that src/ keeps its layers, that no modules or folders include each other in a circle,
and that no two headers share a name.

A module is a header with the source file of the same name. A folder is its own files, without
those of the folders in it.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Callable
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
FOLDERS = ["src", "include", "ros2", "adapters", "bench", "examples", "tests"]
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)


def sources(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix in {".c", ".cpp", ".h"})


def includes(file: Path, src: Path) -> list[Path]:
    """The project's own headers that a file includes."""
    names = INCLUDE.findall(file.read_text())
    bases = (file.parent, src, src.parent / "ros2/tango_vio/src", src.parent / "tests")
    places = (base / name for name in names for base in bases)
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


def name_faults(files: list[Path]) -> list[str]:
    places = defaultdict(list)
    for file in files:
        if file.suffix == ".h":
            places[file.name].append(str(file))
    return [f"{' and '.join(each)}: share a name" for each in places.values() if len(each) > 1]


def cycle_faults(files: list[Path], src: Path, unit_of: Callable[[Path], Path]) -> list[str]:
    needs: dict[Path, set[Path]] = defaultdict(set)
    for file in files:
        needs[unit_of(file)] |= set(map(unit_of, includes(file, src))) - {unit_of(file)}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return [f"{' <- '.join(map(str, error.args[1]))}: include each other"]
    return []


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    src = root / "src"
    files = [file for folder in FOLDERS for file in sources(root / folder)]
    faults = (
        layer_faults(src)
        + name_faults(files)
        + cycle_faults(files, src, lambda file: file.with_suffix(""))
        + cycle_faults(files, src, lambda file: file.parent)
    )
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
