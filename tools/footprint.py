#!/usr/bin/env python3
"""Cross-compile the flight core for Cortex-M7 and print its code size and the RAM that it needs.

The stack comes from GCC's call graph. It leaves out libm and memcpy, which are the board's.
The caller's block is measured on this machine, whose wider pointers make it a little too large.
"""

import argparse
import json
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENTRIES = ["tango_filter_step", "tango_control_add_frame", "tango_control_step"]
WINDOW, FEATURES = 11, 50
PRINT_BLOCK_SIZE = f"""
#include <stdio.h>
#include "tango/control.h"
int main(void) {{ printf("%zu", tango_control_size({WINDOW}, {FEATURES})); }}
"""
INDIRECT = "__indirect_call"
NODE = re.compile(r'node: \{ title: "([^"]+)" label: "[^"]*\\n(\d+) bytes \(([a-z,]+)\)')
EDGE = re.compile(r'edge: \{ sourcename: "([^"]+)" targetname: "([^"]+)"')


@dataclass
class CallGraph:
    frames: dict[str, int] = field(default_factory=dict)
    calls: dict[str, set[str]] = field(default_factory=dict)

    def deepest(self, function: str, callers: tuple[str, ...] = ()) -> int:
        if function in callers:
            raise SystemExit(f"the stack has no bound: {function} is recursive")
        below = [self.deepest(name, (*callers, function)) for name in self.calls.get(function, ())]
        return self.frames.get(function, 0) + max(below, default=0)


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stdout + done.stderr)
    return done.stdout


def compile_core(build: Path) -> None:
    options = [
        "-DTANGO_WERROR=ON",
        "-DCMAKE_BUILD_TYPE=MinSizeRel",
        "-DCMAKE_C_FLAGS_MINSIZEREL=-Os -DNDEBUG -fcallgraph-info=su",
        "-DCMAKE_C_COMPILER_LAUNCHER=",  # a compiler cache would not keep the call graph
    ]
    toolchain = ROOT / "cmake/cortex-m7.cmake"
    run("cmake", "-G", "Ninja", "-S", ROOT, "-B", build, "--toolchain", toolchain, *options)
    run("cmake", "--build", build)


def addresses_taken(library: Path) -> set[str]:
    relocations = run("arm-none-eabi-objdump", "-r", library)
    return set(re.findall(r"R_ARM_(?:ABS32|THM_MOVW_ABS_NC) +(\S+)", relocations))


def read_call_graph(build: Path) -> CallGraph:
    graph = CallGraph()
    for file in build.rglob("*.ci"):
        text = file.read_text()
        for name, size, kind in NODE.findall(text):
            if kind == "dynamic":
                raise SystemExit(f"the stack has no bound: {name} has a frame of varying size")
            graph.frames[name] = int(size)
        for caller, callee in EDGE.findall(text):
            graph.calls.setdefault(caller, set()).add(callee)
    # A call through a pointer may reach any function whose address is taken.
    taken = addresses_taken(build / "libtango.a")
    graph.calls[INDIRECT] = {name for name in graph.frames if name.split(":")[-1] in taken}
    return graph


def block_size(build: Path) -> int:
    """Links the files that the cross build took, which are plain C, into a program for the host."""
    members = run("arm-none-eabi-ar", "t", build / "libtango.a").split()
    names = {member.partition(".")[0] for member in members}
    sources = [file for file in (ROOT / "src/core").rglob("*.c") if file.stem in names]
    (build / "size.c").write_text(PRINT_BLOCK_SIZE)
    includes = ["-I", str(ROOT / "include"), "-I", str(ROOT / "src")]
    run("cc", *includes, build / "size.c", *sources, "-lm", "-o", build / "size")
    return int(run(build / "size"))


def measure(build: Path) -> dict[str, int]:
    compile_core(build)
    totals = run("arm-none-eabi-size", "--totals", build / "libtango.a").splitlines()[-1]
    code, data, zeroed = map(int, totals.split()[:3])
    graph = read_call_graph(build)
    stacks = {f"stack of {name}": graph.deepest(name) for name in ENTRIES}
    block = {f"block for {WINDOW} poses, {FEATURES} features": block_size(build)}
    return {"code and constants": code, "static RAM": data + zeroed, **block, **stacks}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    as_json = parser.parse_args().json
    with tempfile.TemporaryDirectory() as build:
        sizes = measure(Path(build))
    lines = [f"{name:34} {size:6} bytes" for name, size in sizes.items()]
    print(json.dumps(sizes) if as_json else "\n".join(lines))


if __name__ == "__main__":
    main()
