"""`invcov reproduce`: the packaged Snakemake workflow."""

import importlib.util
import json
import subprocess
import sys
import tempfile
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


def reproduce(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ID]... [-- SNAKEMAKE OPTIONS]",
            help="Experiments to run; by default all. Options after -- go to Snakemake.",
        ),
    ] = None,
    scale: Annotated[
        str | None, typer.Option(help="smoke, quick (the default), workstation or paper.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="A YAML file of settings.")] = None,
    results: Annotated[Path | None, typer.Option(help="Where to write; ./results.")] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to Slurm.")] = False,
) -> None:
    """Rerun the papers' experiments, test their claims, and write a report.

    \b
    Examples:
      invcov reproduce --scale smoke
      invcov reproduce quic-table-2 peers --config mine.yaml -- --dry-run
    """
    if not all(map(importlib.util.find_spec, ("snakemake", "pydantic", "pooch", "tabulate"))):
        sys.exit("error: the workflow needs an extra: pip install 'invcov[workflow]'")
    from invcov import experiments
    from invcov.experiments.config import checked_config
    from invcov.experiments.errors import WorkflowError

    ids = list(takewhile(lambda argument: not argument.startswith("-"), arguments or []))
    chosen = {"scale": scale, "results": results and str(results), "experiments": ids}
    given = (_read(config) if config else {}) | {key: new for key, new in chosen.items() if new}
    try:
        report = checked_config(given).folder.absolute() / "report.html"
    except WorkflowError as error:
        sys.exit(f"error: {error}")
    home = Path(experiments.__file__).parent
    with tempfile.TemporaryDirectory(prefix=".invcov-", dir=".") as shared:  # nodes read it too
        settings = Path(shared, "config.json").absolute()
        settings.write_text(json.dumps(given, default=str))
        command = [sys.executable, "-m", "snakemake", "--configfile", str(settings)]
        command += ["--snakefile", str(home / "rules" / "workflow.smk"), "--rerun-incomplete"]
        command += ["--profile", str(home / "slurm")] if slurm else ["--cores", "all"]
        command += ["--quiet", "rules", "host", "--scheduler", "greedy"]
        passed_on = (arguments or [])[len(ids) :]
        code = subprocess.run([*command, *passed_on], check=False).returncode
    if code == 0 and report.exists():
        print(f"The report is {report}")
    raise typer.Exit(code)
