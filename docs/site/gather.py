"""Copy the pages to build/manual, add what only the site shows, and check links to files.

The pages must also read well in the repository, so they hold no visible markup for the site.
"""

import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS, COPY = ROOT / "docs", ROOT / "build" / "manual"
LISTING = re.compile(r"^<!-- listing: (\S+) -->$", re.MULTILINE)
RELATIVE_LINK = re.compile(r"\]\(([^)#:\s]+)[#)]")


def listing(match: re.Match[str]) -> str:
    path = DOCS / match[1]
    return f'```{path.suffix[1:]} title="{path.name}"\n{path.read_text(encoding="utf-8")}```'


def gather() -> None:
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(DOCS, COPY, ignore=shutil.ignore_patterns("__pycache__", Path(__file__).name))
    for page in COPY.glob("*.md"):
        page.write_text(LISTING.sub(listing, page.read_text(encoding="utf-8")), encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (COPY / "index.md").write_text(readme.replace("](docs/", "]("), encoding="utf-8")


def broken_links() -> list[str]:
    """Zensical checks links to pages and pictures, but not those to scripts and other files."""
    return [
        f"{page.relative_to(COPY)} links to {target}, which is not in docs/"
        for page in COPY.rglob("*.md")
        for target in RELATIVE_LINK.findall(page.read_text(encoding="utf-8"))
        if not (file := (page.parent / target).resolve()).is_file() or COPY not in file.parents
    ]


if __name__ == "__main__":
    gather()
    sys.exit("\n".join(broken_links()) or None)
