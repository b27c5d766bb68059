"""How much a configuration asks for, before anything runs."""

from tabulate import tabulate

from invcov.experiments.workflow.plan import Plan


def cost_table(plan: Plan) -> str:
    """Each experiment's runs and the sum of their time limits. The total counts a run once."""
    limits = {
        name: {
            entry.key: entry.job.time_limit
            for output in plan.batches_of(name)
            for entry in plan.batches[output].entries
        }
        for name in plan.chosen
    }
    total = {key: seconds for runs in limits.values() for key, seconds in runs.items()}
    rows = [
        (name, len(runs), sum(runs.values()) / 3600)
        for name, runs in [*limits.items(), ("total, without repeats", total)]
    ]
    table = tabulate(rows, ["experiment", "runs", "hours of time limits"], floatfmt=".2f")
    if absent := sorted({name for names in plan.absent.values() for name in names}):
        table += f"\n\nRuns that lack data are not counted: invcov data fetch {' '.join(absent)}"
    return table
