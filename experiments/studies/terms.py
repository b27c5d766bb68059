"""The terms on which a study's solvers meet: how they are timed, and what is done for them."""

from collections.abc import Sequence
from typing import NamedTuple

from invcov.experiments.errors import WorkflowError
from invcov.experiments.models import MODELS
from invcov.experiments.peers.registry import PEERS
from invcov.experiments.running.protocol import STEPS, optional_steps
from invcov.experiments.spec import Race
from invcov.experiments.studies.entries import Variant
from invcov.experiments.study import Study, WholeCallStudy


class Terms(NamedTuple):
    """What a study's keys come to, given who takes part.

    Attributes:
        by_calls: Whether our methods are timed by whole calls. Other solvers have no choice.
        steps: `split` and `rescale` for every solver, where they are not left to each.
        has_guests: Whether any solver is not ours.
    """

    by_calls: bool
    steps: dict[str, bool]
    has_guests: bool

    def is_by_calls(self, variant: Variant) -> bool:
        return self.by_calls if variant.is_ours else not variant.is_generator

    def first_on_path(self, accuracy: float) -> float:
        """The first tolerance. Ours is about the accuracy, but a guest's may mean anything."""
        return Race.first_tolerance if self.has_guests else accuracy


def _steps(study: Study, guests: Sequence[Variant]) -> dict[str, bool]:
    """Beside other solvers, ours get no help that those do not get."""
    optional = optional_steps(study.model)
    asked = {name: getattr(study, name) for name in STEPS if getattr(study, name) is not None}
    unable = [one.label for one in guests if not one.entry.function or one.entry.data == "samples"]
    if MODELS[study.model].arguments:
        unable = [one.label for one in guests]
    for name, is_on in asked.items():
        if name not in optional:
            raise WorkflowError(f"{name}: the {study.model} model has no such choice")
        if is_on and unable:
            raise WorkflowError(
                f"{name}: true is for all solvers or for none, and invcov can {name} only for its "
                f"own methods and for Python functions of S, not for {unable[0]}"
            )
    is_even = bool(guests) and not isinstance(study, WholeCallStudy)
    return (dict.fromkeys(optional, False) if is_even else {}) | asked


def _check(variant: Variant, terms: Terms, study: Study) -> None:
    label, peer = variant.label, None if variant.is_own else PEERS.get(variant.entry.name)
    if variant.is_generator and terms.by_calls:
        raise WorkflowError(
            f"{label} yields iterates, but here whole calls are timed. Give a function with a "
            "tolerance, or enter it in a study without protocol: calls"
        )
    has_goal = study.accuracy is not None or study.path
    if variant.has_fixed_tolerance and has_goal:
        raise WorkflowError(f"{label} has its own tol, so the study needs accuracy: null, no path")
    if terms.is_by_calls(variant) and not (has_goal or variant.has_fixed_tolerance):
        raise WorkflowError(f"{label} is timed by whole calls, so the study needs an accuracy")
    # R gets S once, and what makes up for the other convention depends on the penalty.
    is_in_r = peer and not peer.function
    if study.path and peer and is_in_r and peer.penalizes_diagonal is (not study.penalize_diagonal):
        wanted = str(peer.penalizes_diagonal).lower()
        raise WorkflowError(f"on a path, {label} needs penalize_diagonal: {wanted}")


def terms_of(study: Study, variants: Sequence[Variant]) -> Terms:
    """A path of ours is quickest by calls, which hand on more than a matrix from solve to solve.

    A generator can be handed no more, so beside one the path is timed by iterates.
    """
    guests = [variant for variant in variants if not variant.is_ours]
    usual = "calls" if study.path and not any(one.is_generator for one in guests) else "iterates"
    terms = Terms((study.protocol or usual) == "calls", _steps(study, guests), bool(guests))
    for variant in variants:
        _check(variant, terms, study)
    return terms
