"""`invcov reproduce`: the packaged Snakemake workflow."""

import importlib.util
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any

import typer


def _read(config: Path) -> dict[str, Any]:
    import yaml

    try:
        given = yaml.safe_load(config.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        sys.exit(f"error: cannot read {config}: {error}")
    if not isinstance(given, dict | None):
        sys.exit(f"error: {config} must hold keys and values, such as 'scale: quick'")
    return given or {}


@contextmanager
def _alone_in(folder: Path) -> Iterator[list[str]]:
    """Yields options for Snakemake, whose own lock would outlive a killed workflow."""
    if sys.platform == "win32":
        yield []
        return
    import fcntl

    (folder / "work").mkdir(parents=True, exist_ok=True)
    with (folder / "work" / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            options = ["--nolock"]
        except BlockingIOError:
            sys.exit(f"error: another invcov reproduce is writing to {folder}")
        except OSError:  # some network file systems have no locks
            options = []
        yield options


def reproduce(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ID]... [-- SNAKEMAKE OPTIONS]",
            help="Experiments to run; by default your studies, or else all of ours. "
            "Options after -- go to Snakemake.",
        ),
    ] = None,
    scale: Annotated[
        str | None, typer.Option(help="smoke, quick (the default), workstation or paper.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="A YAML file of settings.")] = None,
    results: Annotated[Path | None, typer.Option(help="Where to write; ./results.")] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to Slurm.")] = False,
    list_: Annotated[
        bool, typer.Option("--list", help="List the ids, generators and methods, and stop.")
    ] = False,
    cost: Annotated[
        bool, typer.Option("--cost", help="Count the runs, add up their time limits, and stop.")
    ] = False,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the configuration's JSON Schema, and stop.")
    ] = False,
) -> None:
    """Rerun the papers' experiments or run your own studies, and write a report.

    \b
    Examples:
      invcov reproduce --scale smoke
      invcov reproduce my-grid --config my.yaml
      invcov reproduce quic-table-2 peers --config mine.yaml -- --dry-run
    """
    if not all(map(importlib.util.find_spec, ("snakemake", "pydantic", "pooch", "tabulate"))):
        sys.exit("error: the workflow needs invcov's workflow extra: pip install '.[workflow]'")
    from invcov import experiments
    from invcov._cli.workflow_display import listing, run_with_progress
    from invcov.experiments.config import Config, checked_config
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.files import write_bytes

    ids = list(takewhile(lambda argument: not argument.startswith("-"), arguments or []))
    chosen = {"scale": scale, "results": results and str(results), "experiments": ids}
    given = (_read(config) if config else {}) | {key: new for key, new in chosen.items() if new}
    if schema:
        print(json.dumps(Config.model_json_schema(), indent=1))
        return
    options = (arguments or [])[len(ids) :]
    try:
        if list_:
            print(listing(checked_config(given)))
            return
        if cost:
            from invcov.experiments.workflow.cost import cost_table
            from invcov.experiments.workflow.plan import make_plan

            print(cost_table(make_plan(checked_config(given))))
            return
        folder = checked_config(given).folder.absolute()
        settings, text = folder / "work" / "config.json", json.dumps(given, default=str).encode()
        with _alone_in(folder) as locking:
            if not settings.is_file() or settings.read_bytes() != text:
                write_bytes(settings, text)
            home = Path(experiments.__file__).parent
            command = [sys.executable, "-m", "snakemake", "--configfile", str(settings), *locking]
            command += ["--snakefile", str(home / "workflow" / "Snakefile"), "--rerun-incomplete"]
            command += ["--profile", str(home / "slurm")] if slurm else ["--cores", "all"]
            quiet = ["rules", "host"] if options else ["rules", "host", "progress", "reason"]
            command += ["--quiet", *quiet, "--scheduler", "greedy", *options]
            code = run_with_progress(command, folder, is_terse=not options)
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
    if code == 0 and (folder / "report.html").exists():
        from invcov.experiments.results.publishing import undrawn

        for failure in undrawn(folder):
            print(f"warning: {failure}", file=sys.stderr)
        print(f"The report is {folder / 'report.html'}")
    raise typer.Exit(code)
