"""The manual's figures and links."""

import re


def cells(page, start):
    row = next(line for line in page.read_text().splitlines() if line.startswith(f"| {start}"))
    return [cell.split()[0] if cell.strip() else "" for cell in row.split("|")[1:-1]]


def test_the_readme_repeats_the_figures_of_the_results(root):
    names = {"No filter": "nothing", "Frame spacing": "spacing", "`guard`, the": "guard"}
    for title, remedy in names.items():
        _, _, landed, _, error, share = cells(root / "docs/results.md", f"`denied` | {remedy}")
        assert cells(root / "README.md", title)[1:] == [landed, error, share]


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
