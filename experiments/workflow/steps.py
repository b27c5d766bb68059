"""The commands behind the workflow's rules: python -m invcov.experiments.workflow.steps STEP ..."""

import pickle
import sys
import traceback
from pathlib import Path

from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import write_record


def _step(step: str, output: Path, *arguments: str) -> None:
    # Each step imports only what it needs: a run should not carry pandas and matplotlib.
    if step in ("prepare", "measure"):
        from invcov.experiments.running.runner import Runner

        runner = Runner(pickle.loads(Path(arguments[0]).read_bytes()))
        if step == "prepare":
            runner.prepare()
        write_record(output, {"records": runner.records() if step == "measure" else []})
    elif step == "draw":
        from invcov.experiments.results.loading import _records_of_format_1, _tabled
        from invcov.experiments.workflow.drawing import draw

        folder, *batches = map(Path, arguments)
        results = _tabled(_records_of_format_1(batches), folder.name)
        write_record(output, draw(output.stem, results, folder))
    else:
        from invcov.experiments.workflow.reporting import write_report

        write_report(output.parent)


def main(step: str, output: str, *arguments: str) -> int:
    """Progress and errors go to standard output. Standard error is the rule's log."""
    try:
        _step(step, Path(output), *arguments)
    except WorkflowError as error:
        print(f"error: {error}")
    except Exception:
        print(traceback.format_exc())
        raise
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
