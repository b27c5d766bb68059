"""The table of wide real data in the manual: `python -m benchmarks.real_data [NAME ...]`.

The fMRI comes from `invcov data fetch fmri`. The rest are Bioconductor's `HSMMSingleCell` and
`bladderbatch`, read through `Rscript`. Each call has a process of its own, for its peak memory.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
from scipy.sparse.csgraph import connected_components

import invcov
from invcov.experiments.running.supervisor import peak_memory
from invcov.generators.cache import DataError
from invcov.generators.fmri import fmri

# R code that leaves `genes`, with a row for each gene.
IN_R = {
    "cells": "data(HSMM_expr_matrix, package = 'HSMMSingleCell'); counts <- HSMM_expr_matrix;"
    "genes <- log1p(counts[rowSums(counts > 0) >= 10, ])",
    "bladder": "data(bladderdata, package = 'bladderbatch'); genes <- Biobase::exprs(bladderEset)",
}
# Without a penalty, `invcov.fit` chooses one.
CALLS = [("fmri", 0.8), ("fmri", 0.7), ("cells", 0.3), ("bladder", 0.8), ("bladder", None)]
THREADS = os.cpu_count()  # the other benchmarks keep to one
HEADER = "Data | n by p | Penalty | c | Mean degree | Seconds | GiB | In c by c arrays of doubles"


def _export(file: Path) -> str | None:
    """Save the observations that the file is named for, or say why there are none."""
    try:
        if file.stem == "fmri":
            np.save(file, np.asarray(fmri().samples))
            return None
        code = f"{IN_R[file.stem]}; writeBin(as.double(c(ncol(genes), genes)), 'genes')"
        run = subprocess.run(
            ["Rscript", "-e", code], cwd=file.parent, capture_output=True, text=True
        )
    except (OSError, DataError) as error:
        return str(error)
    if run.returncode:
        return run.stderr.strip()
    values = np.fromfile(file.with_name("genes"))
    np.save(file, values[1:].reshape(int(values[0]), -1))
    return None


def _row(file: Path, penalty: float | None) -> str:
    rows, solve, fit = np.load(file), invcov.solve, invcov.fit  # which imports them
    before, began = psutil.Process().memory_info().rss, time.perf_counter()
    if penalty is None:
        network = fit(rows, threads=THREADS)
        precision, status = network.precision, network.record["certificate"]["status"]
    else:
        result = solve(invcov.Samples(rows, standardize=True), penalty, threads=THREADS)
        precision, status = result.precision, result.status
    seconds, peak = time.perf_counter() - began, peak_memory() - before
    largest = int(np.bincount(connected_components(precision)[1]).max())
    cells = [
        file.stem if status == "converged" else f"{file.stem} ({status})",
        "{:,} by {:,}".format(*rows.shape),
        "chosen" if penalty is None else f"{penalty:g}",
        f"{largest:,}",
        f"{precision.nnz / rows.shape[1] - 1:.2g}",
        f"{seconds:.0f}",
        f"{peak / 2**30:.2g}",
        "" if penalty is None else f"{peak / (8 * largest**2):.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> None:
    known = list(dict(CALLS))
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"unknown data {unknown[0]!r}; choose from {', '.join(known)}")
    print(f"| {HEADER} |\n{'|---' * 8}|")
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for name in names or known:
            if reason := pool.submit(_export, file := Path(folder, f"{name}.npy")).result():
                print(f"{name} is left out: {reason}", file=sys.stderr)
                continue
            for penalty in (penalty for own, penalty in CALLS if own == name):
                print(pool.submit(_row, file, penalty).result(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
