"""One name means one thing."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("api", "solvers", "generators", "experiments", "figures", "benchmarks")


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*")):
        if path.suffix in (".py", ".pyx"):
            text = path.read_text(encoding="utf-8")
            for name in re.findall(r"^\s*(?:cdef )?class (\w+)[(:]", text, re.MULTILINE):
                homes[name].append(str(path.relative_to(ROOT)))
    assert "Result" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
