"""The judge of the joint and the latent model against their NumPy twins, and their studies."""

import numpy as np
import plain_joint
import plain_latent
import pytest
from scipy import sparse

import invcov
from invcov.experiments.adapters.choice import opened
from invcov.experiments.config import checked_config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge
from invcov.experiments.models import MODELS
from invcov.experiments.peers.registry import PEERS, installed_version
from invcov.experiments.spec import Problem, Race
from invcov.experiments.studies.expansion import users_experiments
from invcov.generators.groups import dealt_groups
from invcov.generators.hidden import hidden_factors

pytestmark = pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")

SAMPLED = Problem("groups", "", size=10, standardize=True, form="samples")
DRAW = dealt_groups(10, groups=3, n=30)
GROUPS = Case(SAMPLED, DRAW.samples, DRAW.truth)
S = np.array([np.corrcoef(DRAW.samples[k::3].T) for k in range(3)])
HIDDEN = Case(Problem("hidden", "", size=10), hidden_factors(10).covariance(True), None)


def joint_arguments(kind):
    return {"groups": 3, "coupling": 0.08, "kind": kind}


@pytest.mark.parametrize("kind", ["group", "fused"])
@pytest.mark.parametrize("diagonal", [False, True])
def test_the_joint_gap_is_a_bound_that_closes(kind, diagonal):
    judge, scores = Judge(GROUPS, 0.1, diagonal, "joint", joint_arguments(kind)), []
    for limit in (1, 2, 3, None):
        options = {"penalize_diagonal": diagonal, "max_iter": limit, "tol": 1e-12}
        result = invcov.solve_joint(S, 0.1, 0.08, kind, **options)
        scores.append(judge.score(MODELS["joint"].estimate(result), thorough=True))
        twin = plain_joint.objective(
            S + 0.1 * diagonal * np.eye(10), plain_joint.dense(result), 0.1, 0.08, kind
        )
        assert scores[-1]["objective"] == pytest.approx(twin, abs=1e-10)
    assert all(one["objective"] - twin <= one["gap"] + 1e-11 for one in scores)
    assert scores[-1]["gap"] < 1e-9 < scores[0]["gap"]


@pytest.mark.parametrize("kind", ["group", "fused"])
def test_the_emptying_penalty_of_groups(kind):
    top = Judge(GROUPS, 1, False, "joint", joint_arguments(kind)).objective.emptying_penalty()
    for share, is_empty in ((1.001, True), (0.99, False)):
        precisions = invcov.solve_joint(S, share * top, 0.08, kind).precisions
        assert (sum(one.nnz for one in precisions) == 30) == is_empty


def test_each_group_is_compared_with_its_own_truth():
    judge = Judge(GROUPS, 0.1, False, "joint", joint_arguments("group"))
    found = judge.pattern(DRAW.truth)
    assert (found["tpr"], found["fpr"], found["density"]) == (1, 0, DRAW.truth.nnz / 300)


def test_groups_of_given_lengths():
    first, second = GROUPS.group_covariances([70, 20])
    np.testing.assert_allclose(second, np.corrcoef(DRAW.samples[70:].T))
    np.testing.assert_allclose(first, np.corrcoef(DRAW.samples[:70].T))
    with pytest.raises(invcov.InputError, match="add up to 80 rows, of 90"):
        GROUPS.groups([70, 10])


def test_the_latent_objective_from_factors_or_from_their_product():
    result = invcov.solve_latent(HIDDEN.array, 0.1, 0.2)
    X, F = result.precision.toarray(), result.factors
    judge = Judge(HIDDEN, 0.1, False, "latent", {"rank_penalty": 0.2})
    twin = plain_latent.objective(HIDDEN.array, 0.1, 0.2, X, F @ F.T)
    for second in (F, F @ F.T):
        matrix = MODELS["latent"].matrix((X, second))
        assert judge.score(matrix)["objective"] == pytest.approx(twin, abs=1e-10)
        counts = judge.structure(matrix)
        assert counts["factors"] == F.shape[1] > 0
        assert counts["edges"] == sparse.triu(result.precision, 1).nnz


@pytest.mark.parametrize(
    ("peer", "ours", "case", "arguments"),
    [
        ("r-jgl", "auto", GROUPS, joint_arguments("group")),
        ("r-jgl", "auto", GROUPS, joint_arguments("fused")),
        ("gglasso-joint", "auto", GROUPS, joint_arguments("group")),
        ("gglasso-latent", "deflated-glasso", HIDDEN, {"rank_penalty": 0.2}),
    ],
)
def test_a_peer_is_given_our_problem(peer, ours, case, arguments):
    if not installed_version(PEERS[peer]):
        pytest.skip(f"{peer} is not installed")
    objectives = []
    for method in (peer, ours):
        run = Race(
            case.problem, 0.1, method, model=PEERS[peer].model, arguments=arguments, threads=1
        )
        with opened(run, case) as solver:
            matrix = sparse.csr_array(solver.solve(0.1, 1e-9).matrix)
        objectives.append(Judge.of(run, case).score((matrix + matrix.T) / 2)["objective"])
    assert objectives[0] == pytest.approx(objectives[1], abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"model": "joint", "arguments": {"groups": 2}}, "the joint model needs coupling"),
        ({"arguments": {"rank_penalty": 1}}, "the precision model has no rank_penalty"),
        ({"model": "joint", "arguments": {"groups": 2, "coupling": 0.1}}, "form: samples"),
    ],
)
def test_a_study_without_its_arguments_is_refused(keys, cause):
    study = {"problems": [{"generator": "chain", "p": 9}], "penalties": 0.1, "methods": ["auto"]}
    with pytest.raises(WorkflowError, match=cause):
        users_experiments(checked_config({"studies": {"mine": study | keys}}))
