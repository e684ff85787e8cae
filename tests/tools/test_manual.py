"""The manual's commands and links."""

import os
import re
import subprocess


def test_the_commands_of_getting_started_run(root, build, tmp_path):
    """Those in `sh` blocks. The `console` ones build the project or need a vehicle."""
    page = (root / "docs/getting-started.md").read_text()
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    env = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Verdict: healthy" in done.stdout
    assert "would have been enough" in done.stdout
    assert "It landed" in (tmp_path / "out/planned/report.html").read_text()


def cells(page, start):
    row = next(line for line in page.read_text().splitlines() if line.startswith(f"| {start}"))
    return [cell.split()[0] if cell.strip() else "" for cell in row.split("|")[1:-1]]


def test_the_readme_repeats_the_figures_of_the_results(root):
    names = {"No filter": "nothing", "Frame spacing": "spacing", "`guard`, the": "guard"}
    for title, remedy in names.items():
        _, _, landed, stopped, _, error, *_ = cells(
            root / "docs/results.md", f"`random` | {remedy}"
        )
        assert cells(root / "README.md", title)[1:] == [landed, stopped, error]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere(root):
    broken = []
    for page in [*root.glob("*.md"), *root.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
