"""The work of the paper's dense Hessian products, from runs that took sparse ones.

The iterates are the same, so each sparse product is counted out, and two dense ones are counted in.
"""

from dataclasses import replace

from invcov.figures.results import Results
from invcov.solvers.precision.steps.hessian import TALLY

WITH_PRODUCTS = ("nl-fista", "obn-cg", "obn-cg-d")


def with_dense_products(results: Results) -> Results:
    """Where a run of these methods has left no tally, its work becomes unknown."""
    runs = results.runs
    counts = runs.reindex(columns=["flops", "blocked_flops", *TALLY]).astype(float)
    counts.loc[~runs["method"].isin(WITH_PRODUCTS), list(TALLY)] = 0
    size, products = runs["p"].astype(float), counts["sparse_products"]
    dense, symmetrising = 4 * size**3 * products, size * (size - 1) * products
    flops = counts["flops"] - counts["sparse_product_flops"] + dense + symmetrising
    blocked = counts["blocked_flops"] + dense
    return replace(results, runs=runs.assign(flops=flops, blocked_flops=blocked))
