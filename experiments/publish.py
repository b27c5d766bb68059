"""Copy the small results to the manual: python -m invcov.experiments.publish RESULTS DESTINATION"""

import argparse
from pathlib import Path

from invcov.experiments.errors import WorkflowError
from invcov.experiments.store import read_record, write_bytes

PATTERNS = ("claims.csv", "provenance.json", "tables/*.csv", "tables/*.md", "figures/*.png")
LARGEST_BYTES = 1_000_000


def publish(results: Path, destination: Path) -> list[Path]:
    """Only derived tables and figures go: no data set, and no per-variable measurement."""
    if not (results / "provenance.json").is_file():
        raise WorkflowError(f"{results} holds no finished results; try one such as results/quick")
    read_record(results / "provenance.json")
    files = [path for pattern in PATTERNS for path in sorted(results.glob(pattern))]
    small = [path for path in files if path.stat().st_size <= LARGEST_BYTES]
    for path in small:
        write_bytes(destination / path.relative_to(results), path.read_bytes())
    for path in sorted(set(files) - set(small)):
        print(f"left out, for its size: {path}")
    return small


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Copy tables, figures, claims and provenance.")
    parser.add_argument("results", type=Path, help="a scale's folder, such as results/quick")
    parser.add_argument("destination", type=Path)
    arguments = parser.parse_args()
    try:
        copied = publish(arguments.results, arguments.destination)
    except WorkflowError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"copied {len(copied)} files to {arguments.destination}")
