"""Writing one experiment's tables and figures."""

import traceback
from pathlib import Path
from typing import Any

from invcov.experiments.discovery import modules_in
from invcov.experiments.results.files import write_bytes
from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.style import paper_style


def draw(experiment: str, results: Results, folder: Path) -> dict[str, Any]:
    """Returns what the report shows. Outside `smoke`, a failure is shown there too."""
    modules = modules_in("invcov.figures.papers")
    makers = {name: maker for module in modules for name, maker in module.EXHIBITS.items()}
    with paper_style():
        try:
            made = makers[experiment](results)
            exhibits = [made] if isinstance(made, Plot | Table) else list(made)
            files = [exhibit.files(experiment) for exhibit in exhibits]
        except Exception as error:
            if results.scale == "smoke":
                raise
            traceback.print_exc()
            return {"exhibits": [], "failure": f"{type(error).__name__}: {error}"}
    for contents in files:
        for name, content in contents.items():
            write_bytes(folder / name, content)
    return {"exhibits": [exhibit.summary(experiment) for exhibit in exhibits]}
