"""Every link in the docs, and every mention of a page in the source, leads to a file and a heading that exist."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))
SOURCE_FOLDERS = ["benchmarks", "contracts", "experiments", "oracle", "scripts", "tests", "tools"]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_and_anchor_resolves():
    found = [(page, link) for page in [README, *PAGES] for link in links(page)]
    assert found
    assert [(page.name, link) for page, link in found if not resolves(page, link)] == []


def test_the_readme_lists_every_page():
    assert {page.relative_to(ROOT).as_posix() for page in PAGES} - set(links(README)) == set()


def test_every_page_that_the_source_names_exists():
    files = [file for folder in SOURCE_FOLDERS for kind in ("py", "sol") for file in (ROOT / folder).rglob(f"*.{kind}")]
    found = [(file, link) for file in files for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text())]
    assert found
    assert [(file.name, link) for file, link in found if not resolves(README, link)] == []
