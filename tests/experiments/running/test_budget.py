import pytest

from invcov.experiments.config import checked_config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.running.budget import LEAST_SECONDS, budgeted
from invcov.experiments.spec import Race, Run
from invcov.experiments.workflow.plan import make_plan
from invcov.figures.work import both_counts, discounted

RIVALS = [{"name": name, "behind": "quic"} for name in ("admm", "psm")]


def test_a_limit_on_work_stops_at_the_first_iterate_past_it(run_jobs, chain):
    (record,) = run_jobs([Run(chain, 0.2, "admm", accuracy=1e-12, work_limit=5e4)])
    *earlier, last = record["rows"]
    assert record["fields"]["status"] == "work_limit"
    assert discounted(earlier[-1]) <= 5e4 < discounted(last)
    assert record["fields"]["flops"] == last["flops"]


def test_a_rival_stops_once_it_has_lost_by_both_counts(run_study):
    slow = {"name": "admm", "behind": "quic", "options": {"rho": 50.0, "adapt": False}}
    results = run_study(methods=[slow, "quic"], timed=False, lost_by=1.5, accuracy=1e-9)
    runs = results.runs.set_index("method")
    assert runs["status"].to_dict() == {"admm": "work_limit", "quic": "converged"}
    assert not runs["timed"].any() and not runs["disturbed"].any()
    lost_at = [1.5 * count for count in both_counts(runs.loc["quic"])]
    flops, work = both_counts(results.traces[results.traces["method"] == "admm"])
    has_lost = (flops > lost_at[0]) & (work > lost_at[1])
    assert has_lost.tolist() == [False] * (len(has_lost) - 1) + [True]


def test_a_timed_rival_gets_a_multiple_of_its_leaders_seconds(chain):
    race = Race(chain, 0.2, "r-glasso", time_limit=60, behind="r-quic", lost_by=5)
    leaders = [{"status": "converged", "seconds": s} for s in (4, 100, 0.01)]
    limits = [budgeted(race, one)[0].time_limit for one in (*leaders, {"status": "timeout"}, {})]
    assert limits == [20, 60, LEAST_SECONDS, 60, 60]


def plan_of(**study):
    study |= {"problems": [{"generator": "chain", "p": 12}], "penalties": [0.3]}
    return make_plan(checked_config({"studies": {"mine": study}, "threads": 2}))


def test_untimed_runs_share_the_cores_once_their_leader_is_done():
    plan = plan_of(methods=[*RIVALS, "quic", "scikit-learn"], timed=False)
    by_method = {batch.entries[0].job.method: batch for batch in plan.batches.values()}
    assert len(by_method) == 4 and by_method["scikit-learn"].is_timed
    for batch in (by_method["admm"], by_method["psm"]):
        assert (batch.is_timed, batch.threads) == (False, 1)
        assert batch.after == (by_method["quic"].output,)


def test_an_unknown_leader_is_refused():
    with pytest.raises(WorkflowError, match="behind: unknown label 'quic'"):
        plan_of(methods=RIVALS)
