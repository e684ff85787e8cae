"""The check that holds src/ in its layers."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"base/a.h": "sim/b.h", "sim/b.h": ""}, "from a layer above it"),
        ({"sim/a.c": "sim/b.h", "sim/b.h": "sim/a.h", "sim/a.h": ""}, "include each other"),
        (
            {"sim/x/a.c": "sim/b.h", "sim/b.h": "", "sim/c.c": "sim/x/d.h", "sim/x/d.h": ""},
            "include each other",
        ),
        ({"base/a.h": "", "sim/a.h": ""}, "share a name"),
        ({"base/a.h": "", "../tests/a.h": ""}, "share a name"),
        ({"extra/a.h": ""}, "is not one of the layers"),
        ({"base/a.h": "", "sim/b.h": "base/a.h", "sim/b.c": "sim/b.h"}, ""),
    ],
)
def test_each_fault_is_named(root, tmp_path, files, words):
    for name, included in files.items():
        file = tmp_path / "src" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f'#include "{included}"\n' if included else "")
    command = [sys.executable, root / "tools/layers.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == bool(words)
    assert words in done.stderr
