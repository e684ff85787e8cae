#!/usr/bin/env python3
"""Run clang-tidy on the files named, but for those that passed before and have not changed.

A file that it cannot check fails the run. Only an adapter whose library is not installed is
skipped, and the last line says so. Run it from the project's root, after `make test`.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build")
PASSED = BUILD / "tidy-passed"
PLAIN = ["cc", "-std=c11", "-D_GNU_SOURCE", "-Iinclude", "-Isrc"]
ADAPTERS = {
    "adapters/openvins/": "OpenVINS",
    "adapters/vins-fusion/": "VINS-Fusion",
    "adapters/gazebo/": "Gazebo",
}


def compile_commands() -> dict[Path, list[str]]:
    """The compiler and flags of each file. Their paths are absolute."""
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    commands = {}
    for entry in entries:
        words = shlex.split(entry["command"])
        commands[Path(entry["file"]).resolve()] = words[: words.index("-o")]
    return commands


def fingerprint(file: str, command: list[str], settings: bytes) -> str | None:
    """Of all that the verdict depends on. None if the file's headers cannot be listed."""
    listed = subprocess.run([*command, "-M", file], capture_output=True, text=True, check=False)
    if listed.returncode:
        return None
    digest = hashlib.sha256(settings + str(command).encode())
    for path in shlex.split(listed.stdout.replace("\\\n", " "))[1:]:
        digest.update(path.encode() + Path(path).read_bytes())
    return digest.hexdigest()


def check(file: str, command: list[str], settings: bytes) -> bool:
    key = fingerprint(file, command, settings)
    if key and (PASSED / key).exists():
        return True
    # The analyser takes most of the time. Tests do without, as they run under the sanitizers.
    checks = ["--checks=-clang-analyzer-*"] if file.startswith("tests/") else []
    target = ["--target=aarch64-linux-gnu"] if file.endswith("_neon.c") else []
    tidy = ["clang-tidy", "--quiet", *checks, file, "--", *command[1:], *target]
    done = subprocess.run(tidy, capture_output=True, text=True, check=False)
    if done.returncode:
        said = re.sub(r".* generated\.\n", "", done.stdout + done.stderr)
        print(f"{said}clang-tidy fails on {file}", flush=True)
    elif key:
        (PASSED / key).touch()
    return done.returncode == 0


def main(files: list[str]) -> int:
    commands = compile_commands()
    PASSED.mkdir(exist_ok=True)
    settings = subprocess.check_output(["clang-tidy", "--version"])
    settings += Path(".clang-tidy").read_bytes() + Path(__file__).read_bytes()
    skipped = {
        file: library
        for file in files
        for folder, library in ADAPTERS.items()
        if file.startswith(folder) and Path(file).resolve() not in commands
    }
    checked = [file for file in files if file not in skipped]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = sum(
            pool.map(lambda f: check(f, commands.get(Path(f).resolve(), PLAIN), settings), checked)
        )
    for file, library in skipped.items():
        print(f"SKIPPED clang-tidy on {file}: this build has no {library}")
    print(f"clang-tidy: {passed} passed, {len(checked) - passed} failed, {len(skipped)} skipped")
    return int(passed < len(checked))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
