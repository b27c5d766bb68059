"""The commands behind the rules: python -m invcov.experiments.workflow.steps RULE FOLDER OUTPUT

Each imports only what it needs: a run should not carry pandas and matplotlib.
"""

import sys
import traceback
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import read_record, write_record, write_records
from invcov.experiments.running.batch import Batch, from_plain
from invcov.experiments.workflow import launcher
from invcov.experiments.workflow.outputs import GIVEN, orders_file

# What each of the launcher's servers imports once for all its jobs.
PRELOADED = {
    "running": ("invcov.experiments.running.runner",),
    "drawing": ("invcov.experiments.workflow.reporting", "matplotlib.backends.backend_pdf"),
}


def _batch(folder: Path, output: str) -> Batch:
    if plain := read_record(folder / orders_file(output))["batch"]:
        return from_plain(plain, folder)
    # A plug-in's job holds something that JSON cannot, so its definition is run again.
    from invcov.experiments.config import checked_config
    from invcov.experiments.workflow.plan import make_plan

    return make_plan(checked_config(read_record(folder / GIVEN)["given"])).batch(output)


def _generate(folder: Path, output: str) -> None:
    from invcov.experiments.running.preparation import Preparation

    batch = _batch(folder, output)
    if failure := Preparation(batch).problem_failure(batch.entries[0]):
        print(f"warning: {output}: {failure['message']}")


def _optimum(folder: Path, output: str) -> None:
    from invcov.experiments.running.preparation import Preparation

    batch = _batch(folder, output)
    optima = list(map(Preparation(batch).find_optimum, batch.entries))
    write_record(folder / output, {"optima": optima}, indent=1)


def _solve(folder: Path, output: str) -> None:
    from invcov.experiments.running.runner import Runner

    write_records(folder / output, Runner(_batch(folder, output)).records())


def _experiments(folder: Path) -> tuple[list[dict[str, Any]], str]:
    from invcov.experiments.results.loading import CONTENTS

    contents = read_record(folder / CONTENTS)
    return contents["experiments"], contents["config"]["scale"]


def _draw(folder: Path, output: str) -> None:
    from invcov.experiments.results.loading import gather
    from invcov.experiments.workflow.drawing import declared, draw

    experiments, scale = _experiments(folder)
    listed = ((one, drawing) for one in experiments for drawing in declared(one))
    experiment, drawing = next(pair for pair in listed if pair[1].summary == output)
    results = gather((folder / name for name in experiment["batches"]), scale)
    write_record(folder / output, draw(experiment, results, folder, drawing))


def _claims(folder: Path, output: str) -> None:
    from invcov.experiments.results.loading import gather
    from invcov.experiments.workflow.paths import slug
    from invcov.experiments.workflow.verdicts import claims_of, tested, write_verdicts

    experiments, scale = _experiments(folder)
    paper = next(one["paper"] for one in experiments if slug(one["paper"]) == Path(output).stem)
    claims = claims_of(paper)
    needed = [one for one in experiments if any(one["id"] in claim.needs for claim in claims)]
    results = gather((folder / name for one in needed for name in one["batches"]), scale)
    write_verdicts(folder / output, [tested(claim, results) for claim in claims])


def _report(folder: Path, output: str) -> None:
    from invcov.experiments.workflow.reporting import write_report

    write_report(folder)


STEPS = {
    "generate": _generate,
    "optimum": _optimum,
    "solve": _solve,
    "claims": _claims,
    "draw": _draw,
    "report": _report,
}


def main(step: str, folder: str, output: str) -> int:
    """Progress and errors go to standard output. Standard error is the rule's log."""
    try:
        STEPS[step](Path(folder), Path(output).relative_to(folder).as_posix())
    except WorkflowError as error:
        print(f"error: {error}")
    except Exception:
        print(traceback.format_exc())
        raise
    else:
        return 0
    return 1


def _preload(server: str) -> None:
    for module in PRELOADED[server]:
        import_module(module)


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        launcher.serve(int(sys.argv[3]), partial(_preload, sys.argv[2]), main)
    else:
        sys.exit(main(*sys.argv[1:]))
