"""Every generator and real data set by name, and the one place that builds a `Problem`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from invcov.experiments.spec import Problem
from invcov.experiments.study import Form

GENE_SETS = {"ER": 692, "Arabidopsis": 834, "Leukemia": 1255, "Hereditary": 1869}
# By p, the QUIC paper's counts for its random model. At other sizes ours is about as dense.
RANDOM_NONZEROS = {1000: 10_758, 4000: 41_112, 10_000: 91_410}
FMRI_VERTICES = 18_715
# The BigQUIC paper's wide, connected problems: the observations and the penalty of each.
WIDE = {"clustered": (100, 0.5), "volume": (518, 0.68)}
STAND_IN_SIZE = 40  # the smoke scale only has to run


@dataclass(frozen=True)
class Generator:
    """A source of data, with the way in which its paper uses it.

    Attributes:
        function: "module:function" within `invcov.generators`.
        size: The number of variables, where `p` is not given.
        defaults: Parameters that follow from p.
        title: What tables call it, if not by its key.
    """

    function: str
    summary: str
    size: int | None = None
    standardize: bool = False
    form: Form = "covariance"
    dataset: str | None = None
    seeded: bool = True
    defaults: Mapping[str, Callable[[int], Any]] = field(default_factory=dict)
    title: str | None = None


def _real(function: str, summary: str, size: int, title: str) -> Generator:
    dataset = title.lower()
    return Generator(function, summary, size, True, dataset=dataset, seeded=False, title=title)


GENERATORS = {
    "chain": Generator("quic:chain", "each variable tied to the next (QUIC)"),
    "random": Generator(
        "quic:random_graph",
        "a random graph with about ten nonzeros a row (QUIC)",
        defaults={"nonzeros": lambda p: RANDOM_NONZEROS.get(p, 10 * p)},
    ),
    "block-diagonal": Generator("quic:block_diagonal", "copies of one random block (QUIC)", 1200),
    "olsen": Generator(
        "olsen:olsen_random",
        "a random precision matrix of a given density (Olsen)",
        defaults={"density": lambda p: 12 / p},  # the paper's sparser model at p = 500
    ),
    "clustered": Generator(
        "bigquic:clustered", "most edges within clusters (BigQUIC)", None, True, "samples"
    ),
    "volume": Generator(
        "volume:volume", "smooth scans of a box of voxels, like fMRI", None, True, "samples"
    ),
    "grid": Generator("shapes:grid", "a square lattice"),
    "hubs": Generator("shapes:hubs", "stars whose centres form a chain"),
    "factors": Generator("shapes:factors", "a few common factors; no sparse matrix is true"),
    "noise": Generator("hard_data:noise", "independent variables"),
    "markov-chain": Generator("hard_data:markov_chain", "a chain of any strength"),
    "time-series": Generator("hard_data:time_series", "a chain whose rows depend on each other"),
    "rare-items": Generator("hard_data:rare_items", "yes-or-no answers, cut from a chain"),
    "hidden-factors": Generator(
        "hidden:hidden_factors", "a sparse graph under common factors", standardize=True
    ),
    "shared-graph": Generator(
        "groups:dealt_groups", "groups whose graphs are mostly the same", None, True, "samples"
    ),
    "wang-sparse": Generator("wang:wang_sparse", "a banded covariance matrix (Wang)"),
    "wang-dense": Generator("wang:wang_dense", "a full covariance matrix (Wang)"),
    **{
        name.lower(): _real(f"genes:{name.lower()}", "real gene expression", size, name)
        for name, size in GENE_SETS.items()
    },
    "stocks": _real("stocks:ranked_returns", "real daily returns, by rank", 452, "stocks"),
    "fmri": Generator(
        "fmri:fmri", "real fMRI on the cortex", FMRI_VERTICES, True, "samples", "fmri", title="fMRI"
    ),
}


def default_name(generator: str, parameters: Mapping[str, Any]) -> str:
    """Such as "chain 1000" or "random 1000 n=500"."""
    title = GENERATORS[generator].title if generator in GENERATORS else None
    size = [str(parameters["p"])] if "p" in parameters else []
    others = [f"{key}={value}" for key, value in parameters.items() if key != "p"]
    return " ".join([title or generator, *size, *others])


def generated(
    generator: str,
    seed: int,
    *,
    name: str | None = None,
    aliases: tuple[str, ...] = (),
    standardize: bool | None = None,
    form: Form | None = None,
    **parameters: Any,
) -> Problem:
    """A problem from a key of `GENERATORS`. Its name says how it departs from the defaults."""
    known = GENERATORS[generator]
    size: Any = parameters.get("p", known.size)
    standardize = known.standardize if standardize is None else standardize
    words = [default_name(generator, parameters)]
    if standardize != known.standardize:
        words.append("standardized" if standardize else "unscaled")
    if form not in (None, known.form):
        words.append(f"as {form}")
    parameters = {key: rule(size) for key, rule in known.defaults.items()} | parameters
    return Problem(
        name or " ".join(words),
        f"invcov.generators.{known.function}",
        parameters | ({"seed": seed} if known.seeded else {}),
        size=size,
        standardize=standardize,
        form=form or known.form,
        dataset=known.dataset,
        aliases=aliases,
    )


def wide(generator: str, size: int, seed: int) -> Problem:
    """One of `WIDE`."""
    return generated(generator, seed, name=f"{generator} {size}", p=size, n=WIDE[generator][0])


def gene_set(name: str, scale: str, seed: int) -> Problem:
    """One of `GENE_SETS`. The smoke scale has a small stand-in, so that it needs no real data."""
    if scale != "smoke":
        return generated(name.lower(), seed)
    seed, title = seed + GENE_SETS[name], f"{name} stand-in"
    return generated("chain", seed, name=title, standardize=True, p=STAND_IN_SIZE, n=12)
