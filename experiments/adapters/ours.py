"""One of our own methods, called through its model's public function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

import invcov
from invcov.experiments.adapters.solver import WORK, Answer, Callback, Columns, Solver
from invcov.experiments.models import MODELS, keywords
from invcov.solvers.precision.solve import lazy_path
from invcov.solvers.runtime.work import Work, counted

# The models that have a path, each with its function.
WARM_PATHS: dict[str, Callable[..., Iterator[Any]]] = {"precision": lazy_path}
NEVER = 1e-30  # a tolerance that leaves stopping to the experiment's rule


def _so_far(work: Work) -> Columns:
    return {name: getattr(work, name) for name in WORK}


class OurMethod(Solver):
    """The run's options come last, so they may replace any other argument."""

    def prepare(self) -> None:
        """Pay for lazy imports and thread pools."""
        run, tiny = self.run, invcov.Samples(np.random.default_rng(0).standard_normal((12, 4)))
        data, given = (model := MODELS[run.model]).small_problem(tiny, run.arguments)
        with suppress(invcov.InputError):
            model.solve(data, 0.01, method=run.method, threads=run.threads, max_iter=2, **given)

    def solve(self, penalty: float, tol: float) -> Answer:
        solve, arguments = MODELS[self.run.model].solve, self._arguments() | {"tol": tol}
        return self._answer(
            lambda: solve(self.case.data_for(self.run.arguments), penalty, **arguments)
        )

    def path(
        self, penalties: Sequence[float], tol: float, start: Answer | None
    ) -> Iterator[Answer]:
        arguments = self._arguments() | {"tol": tol} | ({"start": start.result} if start else {})

        def results() -> Iterator[Any]:  # so that the checks too are on the first answer's clock
            yield from WARM_PATHS[self.run.model](self.case.data, penalties, **arguments)

        following = results().__next__
        return (self._answer(following) for _ in penalties)

    def iterate(
        self, penalty: float, start: Any, callback: Callback | None, is_ruled: bool
    ) -> Answer:
        def with_work(progress: invcov.Progress) -> None:
            assert callback is not None
            info = {**progress.info, **_so_far(work)}
            matrix, gap = (lambda: model.matrix(progress.matrix)), (lambda: progress.gap)
            callback(invcov.Progress(progress.iteration, progress.seconds, info, matrix, gap))

        given: dict[str, Any] = {"time_limit": self.run.time_limit}
        given |= {"callback": with_work} if callback else {}
        given |= {"tol": NEVER} if is_ruled else {}
        arguments = self._arguments(**given) | ({} if start is None else {"start": start})
        model, data = MODELS[self.run.model], self.case.data_for(self.run.arguments)
        with counted() as work:
            result = model.solve(data, penalty, **arguments)
        names = ("status", "seconds", "iterations", "objective", model.error_name)
        columns = {"method_used": result.method, **{name: getattr(result, name) for name in names}}
        return Answer(model.estimate(result), columns | _so_far(work), result)

    def _arguments(self, **given: Any) -> dict[str, Any]:
        """The keyword arguments of a call."""
        run = self.run
        shared = {"method": run.method, "penalize_diagonal": run.penalize_diagonal}
        shared |= keywords(run.arguments)
        steps = {"split": run.split, "rescale": run.rescale}
        shared |= {name: is_on for name, is_on in steps.items() if is_on is not None}
        arguments: dict[str, Any] = shared | {"threads": run.threads, **given, **run.options}
        if isinstance(arguments.get("start"), str) and arguments["start"] == "identity":
            arguments["start"] = sparse.eye_array(self.case.size, format="csr")
        return arguments

    def _answer(self, call: Callable[[], Any]) -> Answer:
        with counted() as work:
            result, columns = self._clocked(call)
        columns |= {"iterations": result.iterations, **_so_far(work)}
        return Answer(MODELS[self.run.model].estimate(result), columns, result)
