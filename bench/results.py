"""Makes again each marked table of docs/results.md, by running the command that stands above it.

Run it from the project's root. Words given as arguments choose the commands that hold them.
"""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path("docs/results.md")
MARKED = re.compile(
    r"^    (?P<command>\S.*)\n\n<!-- make results -->\n(?P<table>(?:\|.*\n)*)", re.MULTILINE
)


def table_of(command: str) -> str:
    print(command, file=sys.stderr, flush=True)
    done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, text=True, check=False)
    rows = [line for line in done.stdout.splitlines(keepends=True) if line.startswith("|")]
    if done.returncode != 0 or not rows:
        raise SystemExit(f"{command}: gave no table, so the one in {PAGE} stays")
    return "".join(rows)


def main() -> None:
    commands = [match["command"] for match in MARKED.finditer(PAGE.read_text())]
    for command in commands:
        if all(word in command for word in sys.argv[1:]):
            table = table_of(command)
            # Read again, so that a table is kept as soon as it is made, and so are edits meanwhile.
            page = PAGE.read_text()
            found = next(match for match in MARKED.finditer(page) if match["command"] == command)
            PAGE.write_text(page[: found.start("table")] + table + page[found.end("table") :])


if __name__ == "__main__":
    main()
