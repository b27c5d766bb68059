"""Time limits, on a clock that counted work drives, so that no load can move them."""

import numpy as np
import pytest
from plain_glasso import sparse_definite

import invcov
from invcov.solvers.linalg import logdet as exact_logdet
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.probe import Probe
from invcov.solvers.precision import certificate
from invcov.solvers.runtime import clock
from invcov.solvers.runtime.work import counted

FLOPS_A_SECOND = 6e7  # so that a factor of 700 variables takes two seconds
P = 700


def samples(kind, rng):
    rows = rng.standard_normal((12 if kind == "tiny n" else 60, P))
    if kind == "hub":
        rows[:, 1:] += rows[:, :1]
    if kind == "factors":
        rows += rng.standard_normal((60, 3)) @ rng.standard_normal((3, P)) / 2
    return rows


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
@pytest.mark.parametrize("method", ["mixed-glasso", "sparse-glasso", "bigquic"])
@pytest.mark.parametrize(("kind", "penalty"), [("tiny n", 0.6), ("hub", 0.6), ("factors", 0.45)])
def test_the_limit_holds_and_the_result_is_valid(monkeypatch, method, kind, penalty):
    S = np.corrcoef(samples(kind, np.random.default_rng(len(kind))).T)
    for module in (exact_logdet, certificate):
        monkeypatch.setattr(module, "AT_ONCE_UP_TO", 100)
    for limit in (0.3, 2):
        with counted() as work:
            monkeypatch.setattr(clock, "perf_counter", lambda: work.flops / FLOPS_A_SECOND)
            result = invcov.solve(S, penalty, method=method, time_limit=limit, threads=1)
        assert result.seconds < limit + 2
        X = result.precision.toarray()
        logdet = 2 * np.log(np.linalg.cholesky(X).diagonal()).sum()
        objective = (S * X).sum() + penalty * (abs(X).sum() - X.trace()) - logdet
        error = 1e-6 if np.isfinite(result.gap) else np.sqrt(P) / 3
        assert result.objective == pytest.approx(objective, abs=error)
        assert objective <= P + error


@pytest.mark.parametrize("degree", [1, 8])
def test_a_probe_tells_definiteness_and_estimates_the_determinant(degree):
    X = Inverse(sparse_definite(P, degree), clock.Clock(), 1).unit.copy()
    values = np.linalg.eigvalsh(X.toarray())
    probe = Probe.of(X, 1e-9, clock.Clock())
    assert probe.is_definite
    assert probe.logdet() == pytest.approx(np.log(values).sum(), abs=np.sqrt(P) / 5)
    X.setdiag(1 - 1.001 * values[0])
    assert not Probe.of(X, 1e-9, clock.Clock()).is_definite
