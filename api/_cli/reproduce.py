"""`invcov reproduce`: the packaged Snakemake workflow."""

import importlib.util
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from invcov.experiments.config import Config

DRY_RUN = re.compile(r"--dry-?run|-[a-z]*n[a-z]*")
ELSEWHERE = re.compile(r"(--profile|--executor|-e)(=.*)?")  # may send the jobs to a cluster
# On one machine nothing is gained by cutting an experiment into jobs, and its methods take turns
# only within a job.
UNCUT_SECONDS = 1e9
LAST_FILES = ("runs.csv", "report.html")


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


@contextmanager
def _rerunning(names: list[str], config: "Config", is_dry: bool) -> Iterator[None]:
    """Give these methods' runs new keys. A dry run shows the outcome, and changes nothing."""
    from invcov.experiments.workflow import reruns

    if not names:
        yield
        return
    from invcov.experiments.workflow.choosing import all_experiments, chosen_ids, wanted_jobs

    experiments, before = all_experiments(config), reruns.read_counts(config.folder)
    jobs = {one: wanted_jobs(experiments[one], config) for one in chosen_ids(config, experiments)}
    reruns.write_counts(config.folder, reruns.with_reruns(before, names, jobs))
    try:
        yield
    finally:
        if is_dry:
            reruns.write_counts(config.folder, before)


def _sum_up(config: "Config") -> bool:
    """Returns whether a run has crashed."""
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.publishing import undrawn
    from invcov.experiments.workflow.checking import against_published
    from invcov.experiments.workflow.summary import summary

    folder, chosen = config.folder.absolute(), config.experiments or config.studies
    told = summary(folder, chosen, config.scale != "smoke")
    print(told.counts, flush=True)
    for warning in [*told.warnings, *undrawn(folder)]:
        print(f"warning: {warning}", file=sys.stderr)
    try:
        for line in against_published(folder, config.scale, chosen):
            print(line)
    except WorkflowError as error:
        print(f"warning: not compared with the published results: {error}", file=sys.stderr)
    print(f"The report is {folder / 'report.html'}")
    return told.has_crash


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
    rerun: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Run this method or label again, though its runs are stored."
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="End with exit status 1 if a run crashed.")
    ] = False,
) -> None:
    """Rerun the papers' experiments or run your own studies, and write a report.

    \b
    Examples:
      invcov reproduce --scale smoke
      invcov reproduce my-grid --config my.yaml
      invcov reproduce my-grid --config my.yaml --rerun mine
      invcov reproduce quic-table-2 peers --config mine.yaml -- --dry-run
    """
    if not all(map(importlib.util.find_spec, ("snakemake", "pydantic", "pooch", "tabulate"))):
        sys.exit("error: the workflow needs invcov's workflow extra: pip install '.[workflow]'")
    from invcov import experiments
    from invcov._cli.workflow_display import listing, run_with_progress
    from invcov.experiments.config import Config, checked_config
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.files import write_bytes
    from invcov.experiments.results.machine import usable_cores

    ids = list(takewhile(lambda argument: not argument.startswith("-"), arguments or []))
    chosen = {"scale": scale, "results": results and str(results), "experiments": ids}
    given = (_read(config) if config else {}) | {key: new for key, new in chosen.items() if new}
    if schema:
        print(json.dumps(Config.model_json_schema(), indent=1))
        return
    options = (arguments or [])[len(ids) :]
    is_dry = any(map(DRY_RUN.fullmatch, options))
    try:
        if list_:
            print(listing(checked_config(given)))
            return
        if cost:
            from invcov.experiments.workflow.cost import cost_table
            from invcov.experiments.workflow.plan import make_plan

            print(cost_table(make_plan(checked_config(given))))
            return
        checked = checked_config(given)
        if not (slurm or checked.scale == "paper" or any(map(ELSEWHERE.fullmatch, options))):
            given["job_seconds"] = checked.job_seconds or UNCUT_SECONDS
        folder, cores = checked.folder.absolute(), str(usable_cores())
        settings, text = folder / "work" / "config.json", json.dumps(given, default=str).encode()
        with _alone_in(folder) as locking, _rerunning(rerun or [], checked, is_dry):
            if not settings.is_file() or settings.read_bytes() != text:
                write_bytes(settings, text)
            home = Path(experiments.__file__).parent
            command = [sys.executable, "-m", "snakemake", "--configfile", str(settings), *locking]
            command += ["--snakefile", str(home / "workflow" / "Snakefile"), "--rerun-incomplete"]
            command += ["--profile", str(home / "slurm")] if slurm else ["--cores", cores]
            quiet = ["rules", "host"] if options else ["rules", "host", "progress", "reason"]
            command += ["--quiet", *quiet, "--scheduler", "greedy", *options]
            code = run_with_progress(command, folder, is_terse=not options)
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
    if code == 0 and not is_dry and all((folder / name).exists() for name in LAST_FILES):
        code = int(_sum_up(checked) and strict)
    raise typer.Exit(code)
