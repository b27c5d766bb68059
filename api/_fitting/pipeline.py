"""The steps of a fit, in order, and the record that they leave."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from invcov import __version__
from invcov._data.dataset import Dataset
from invcov._data.groups import GroupedMoments, datasets_of, within
from invcov._data.moments import Moments, Observations
from invcov._data.prepare import covariance_of, dataset_of
from invcov._data.serial import LEAST_BLOCKS
from invcov._fitting.doubts import (
    warn_of_collinear_matrix,
    warn_of_collinearity,
    warn_of_repair,
    warn_of_row_order,
)
from invcov._fitting.factors import factors_record, hidden_factors, note_factors
from invcov._fitting.groups import check_comparable, compared, groups_record
from invcov._fitting.progress import Listener
from invcov._fitting.request import Request
from invcov._messages import Notes, refusal, tidy
from invcov._models import JOINT, MODELS, Fit, Model
from invcov._models.model import entries_at
from invcov._network import Network
from invcov._network_data import categories_of
from invcov._output.folder import FORMAT_VERSION
from invcov._selection.choice import choose, finite
from invcov._table import DataTable
from invcov._uncertainty.bootstrap import bootstrap
from invcov._uncertainty.draws import Resampler
from invcov.solvers.linalg.arrays import Floats

SOLVER_OPTIONS = ("method", "tol", "threads", "time_limit", "penalize_diagonal")


@dataclass(frozen=True, eq=False)
class PreparedData:
    """A covariance matrix that was given as such has no `dataset` and no `observations`.

    `deviations` are the variables' standard deviations in their own units. The normal variables
    behind ordinal answers have none. With `groups`, each of those has its own of all three.
    """

    names: list[str]
    moments: Moments
    deviations: Floats | None
    dataset: Dataset | None = None
    observations: Observations | None = None
    covariates: tuple[str, ...] = ()
    groups: dict[str, "PreparedData"] = field(default_factory=dict)


def prepared(
    table: DataTable, request: Request, note: Notes, trusted: Collection[str] = ()
) -> PreparedData:
    """Check and transform a table, and estimate its covariance. `trusted` names are not doubted."""
    if request.covariance:
        if table.covariates:
            raise refusal("{--adjust} needs samples, not {--covariance}")
        moments = covariance_of(table, request.n, request.standardize)
        warn_of_collinear_matrix(moments, table, note)
        return PreparedData(table.names, moments, np.sqrt(table.values.diagonal()))
    if request.group is not None:
        return _prepared_groups(table, tidy(request.group), request, note, trusted)
    dataset = dataset_of(table, request, note)
    if request.block > max(1, (count := len(dataset.values)) // LEAST_BLOCKS):
        fault = f"{count:,} observations, which must hold at least {LEAST_BLOCKS} blocks"
        raise refusal("{--block:{n:,}} is too long for {fault}", n=request.block, fault=fault)
    warn_of_collinearity(_of_variables(table, dataset), note, trusted, request.clr)
    return _estimated(dataset, tuple(table.covariates), note)


def _prepared_groups(
    table: DataTable, column: str, request: Request, note: Notes, trusted: Collection[str]
) -> PreparedData:
    datasets, groups = datasets_of(table, column, request, note), {}
    if request.permutations:
        check_comparable(datasets)
    first, covariates = next(iter(datasets.values())), table.covariates
    warn_of_collinearity(_of_variables(table, first), note, trusted, request.clr)
    for name, dataset in datasets.items():
        with within(name, note) as own:
            groups[name] = _estimated(
                dataset, tuple(one for one in covariates if one != column), own
            )
            warn_of_row_order(dataset, request, own)
    moments = GroupedMoments.of([group.moments for group in groups.values()])
    return PreparedData(list(first.names), moments, None, groups=groups)


def _of_variables(table: DataTable, dataset: Dataset) -> DataTable:
    if len(dataset.names) == len(table.names):
        return table
    return table.only(np.flatnonzero(np.isin(table.names, list(dataset.names))))


def _estimated(dataset: Dataset, covariates: tuple[str, ...], note: Notes) -> PreparedData:
    observations = dataset.observations()
    moments, names = observations.moments(), list(dataset.names)
    warn_of_repair(moments, names, note)
    is_latent = dataset.is_ordinal is not None and dataset.is_ordinal.any()
    deviations = None if is_latent else dataset.standard_deviations()
    return PreparedData(names, moments, deviations, dataset, observations, covariates)


def fitted_network(
    data: PreparedData,
    zeros: np.ndarray | None,
    request: Request,
    listener: Listener,
    source: str,
    settings: dict[str, Any],
    categories: Any = None,
) -> Network:
    """Choose the penalty, solve, and add the uncertainty that was asked for.

    `source` and `settings` are for the record: the name of the data, and the front end's options
    beyond `request`. So are `categories`, a mapping from names to what they are coloured by.
    """
    categories = None if categories is None else categories_of(data.names, categories)
    factors = hidden_factors(data.moments, request, listener) if request.latent else None
    if factors is not None:
        left = None if data.deviations is None else data.deviations * np.sqrt(factors.uniquenesses)
        data = replace(data, moments=factors.moments, deviations=left)
    model, moments, note = _model(request, zeros), data.moments, listener.note
    if data.dataset:
        warn_of_row_order(data.dataset, request, note)
    listener.stage("choosing the penalty" if request.penalty is None else "solving")
    choice = choose(request, model, moments, data.observations, note, listener.candidate)
    fit, refit, edges = choice.fit, choice.refit, model.edges(choice.fit.estimate)
    if (data.dataset or request.covariance) and model.is_conditional and not request.latent:
        note_factors(moments, fit.graph, note)
    pairs = edges[:2]
    columns, drawn, tests, z_scores, intervals = dict[str, Floats](), None, None, None, None
    if request.bootstrap and data.dataset:
        resampler = Resampler(data.dataset, request, partial(listener.draw, "bootstrap"))
        columns, drawn = bootstrap(resampler, model, moments, edges, note, choice.ceiling)
    elif choice.frequencies is not None:
        columns["stability"] = entries_at(choice.frequencies, *pairs)
    if request.p_values:
        from invcov._fitting.pair_tests import tested  # it brings in SciPy's special functions

        p_columns, tests, found = tested(pairs, data.dataset, moments, request, listener)
        columns, z_scores, intervals = columns | p_columns, found.z_scores, found.intervals
    members = {name: _described(group, source) for name, group in data.groups.items()}
    groups = (
        groups_record(request.group and tidy(request.group), members, choice.model, fit)
        if members
        else None
    )
    datasets = [group.dataset for group in data.groups.values() if group.dataset]
    differences, comparison = (
        compared(datasets, request, listener) if request.permutations else (None, None)
    )
    record = {
        "format_version": FORMAT_VERSION,
        "invcov_version": __version__,
        "model": model.name,
        "penalty": fit.penalty,
        "edges": fit.edges,
        "weights": "lasso" if refit is None else "refit",
        "certificate": _certificate(fit, model),
        "refit": refit
        and {"lasso": _certificate(refit.lasso, model), "ridges": refit.ridges.tolist()},
        **_described(data, source),
        "settings": asdict(request) | settings,
        "notes": [kept.stored() for kept in note.kept],
        "selection": choice.record,
        "bootstrap": drawn,
        "tests": tests,
        "variables": data.names,
        "factors": factors and factors_record(factors, request),
        "categories": categories,
        "groups": groups,
        "differences": comparison,
    }
    return Network(
        data.names, fit.estimate, model.name, record, columns, z_scores, intervals, differences
    )


def _described(data: PreparedData, source: str) -> dict[str, Any]:
    """The record's entries on the data."""
    return {
        "input": {"file": tidy(source), "observations": _observed(data)},
        "data": _treatment(data, data.dataset) if data.dataset else None,
        "scales": _scales(data),
    }


def _model(request: Request, zeros: np.ndarray | None) -> Model:
    model = MODELS[request.model] if request.group is None else JOINT
    if zeros is not None and request.group is not None:
        raise refusal("{--zeros} does not go with {--group}")
    names = (*SOLVER_OPTIONS, *model.own_options)
    options = {name: value for name in names if (value := getattr(request, name)) is not None}
    if zeros is not None:
        zeros = np.unique(np.sort(zeros, axis=1), axis=0)
    return replace(model, options=options, zeros=zeros)


def _observed(data: PreparedData) -> float | None:
    """The rows; with missing values, the mean number behind a pair."""
    if data.groups:
        return sum(_observed(group) or 0 for group in data.groups.values())
    if data.observations is None or data.moments.count is None:
        return data.moments.count
    if data.moments.overlap is None:
        return len(data.observations.values)
    return data.moments.count / data.observations.worth


def _scales(data: PreparedData) -> list[float] | None:
    """What takes each variable, as it was fitted, back to its own units."""
    if data.deviations is None:
        return None
    scales = data.deviations / np.sqrt(data.moments.variances)
    return scales.tolist() if np.isfinite(scales).all() else None


def _treatment(data: PreparedData, dataset: Dataset) -> dict[str, Any]:
    ordinal = () if dataset.is_ordinal is None else np.flatnonzero(dataset.is_ordinal)
    repair = data.moments.repair
    return {
        "correlation": dataset.options.correlation,
        "ordinal": [data.names[j] for j in ordinal],
        "clr": dataset.options.clr,
        "pseudocount": dataset.pseudocount,
        "adjusted_for": list(data.covariates),
        "serial_inflation": dataset.serial and dataset.serial.inflation,
        "effective_observations": data.moments.count,
        "repair": repair and asdict(repair) | {"pair": [data.names[j] for j in repair.pair]},
    }


def _certificate(fit: Fit, model: Model) -> dict[str, Any]:
    result = fit.result
    return {
        "status": result.status,
        model.error_name: finite(fit.error),
        "objective": finite(result.objective),
        "method": result.method,
        "iterations": int(result.iterations),
        "seconds": result.seconds,
    }
