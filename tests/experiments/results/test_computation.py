import math
from dataclasses import replace

import numpy as np

from invcov.experiments.results.computation import computation
from invcov.experiments.spec import Measurement, Race, Run


def test_the_circumstances_of_a_run_do_not_rename_it(chain):
    run = Run(chain, 0.2, "admm", {"rho": 50})
    same = [
        replace(run, threads=4, time_limit=1, work_limit=1e9, behind="quic", timed=False),
        replace(run, trace=False, repeats=9, replicate=2, label="other", tags={"panel": 1}),
        replace(run, problem=replace(chain, name="other"), options={"rho": np.float64(50)}),
        replace(run, penalty=math.nextafter(0.2, 1)),
    ]
    assert {computation(one) for one in same} == {computation(run)}


def test_whatever_changes_the_answer_renames_it(chain):
    run, reseeded = Run(chain, 0.2, "quic"), {**chain.parameters, "seed": 1}
    changes = {"penalty": 0.21, "method": "glasso", "options": {"order": "cyclic"}, "split": False}
    changes |= {"model": "covariance", "penalize_diagonal": True, "relative": True}
    changes |= {"accuracy": 1e-6, "stop_subgradient": 1e-6, "stop_info": ("change", 1e-6)}
    jobs = [run, Race(chain, 0.2, "quic"), *(replace(run, **{k: v}) for k, v in changes.items())]
    jobs += [replace(run, problem=replace(chain, parameters=reseeded))]
    jobs += [Measurement("a:b", {"n": n}, chain, solver=by) for n in (1, 2) for by in (None, run)]
    assert len(set(map(computation, jobs))) == len(jobs)


def test_the_runner_records_it(run_jobs, chain):
    run = Run(chain, 0.2, "quic")
    assert run_jobs([run])[0]["columns"]["computation"] == computation(run)
