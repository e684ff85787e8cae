"""A short seeded run of libFuzzer on each parser. TANGO_FUZZ_SECONDS makes it a long one."""

import os
import subprocess
from pathlib import Path

import pytest

SEEDS = Path(__file__).parent / "seeds"
SECONDS = os.environ.get("TANGO_FUZZ_SECONDS")
LENGTH = [f"-max_total_time={SECONDS}"] if SECONDS else ["-runs=1500", "-seed=1"]
LIMITS = ["-timeout=30", "-rss_limit_mb=1024"]


@pytest.mark.parametrize("target", sorted(os.listdir(SEEDS)))
def test_parser(build, tmp_path, target):
    (tmp_path / "corpus").mkdir()
    program = (build / "tests/formats/fuzz/fuzz-parsers").resolve()
    size = max(4096, *(seed.stat().st_size for seed in (SEEDS / target).iterdir()))
    done = subprocess.run(
        [
            program,
            *LENGTH,
            *LIMITS,
            f"-max_len={size}",
            "-close_fd_mask=2",
            "corpus",
            SEEDS / target,
        ],
        cwd=tmp_path,
        env=os.environ | {"TANGO_FUZZ": target},
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    assert done.returncode == 0, f"the input is in {tmp_path}\n{done.stderr[-5000:]}"
    assert os.listdir(tmp_path / "corpus"), "no input reached new code"
    print(target, *done.stderr.splitlines()[-1:])
