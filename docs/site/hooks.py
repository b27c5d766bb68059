"""What the site shows beyond the pages, which must also read well in the repository."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parents[1]


def on_files(files: Files, config: Any) -> Files:
    """The README is the first page."""
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """`<!-- listing: FILE -->` becomes the file's text."""

    def listing(match: re.Match[str]) -> str:
        path = DOCS / match[1]
        return f'```{path.suffix[1:]} title="{path.name}"\n{path.read_text(encoding="utf-8")}```'

    return re.sub(r"^<!-- listing: (\S+) -->$", listing, markdown, flags=re.MULTILINE)
