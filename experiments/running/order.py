"""The order of a batch's runs: the methods take turns, so that they all meet the same noise."""

from collections.abc import Sequence

from invcov.experiments.running.batch import Entry


def _case(entry: Entry) -> tuple[str, float | None, int]:
    return entry.problem_key, getattr(entry.job, "penalty", None), entry.job.replicate


def interleaved(entries: Sequence[Entry]) -> list[int]:
    """Their places, case by case. A run still comes after those that it waits for."""
    places = sorted(range(len(entries)), key=lambda place: entries[place].position)
    cases: dict[object, list[int]] = {}
    holders: dict[str, int] = {}
    for place in places:
        cases.setdefault(_case(entries[place]), []).append(place)
        holders.setdefault(entries[place].key, place)
    order: dict[int, None] = {}
    met: set[int] = set()

    def add(place: int) -> None:
        if place not in met:
            met.add(place)
            for key in entries[place].waits_for:
                add(holders.get(key, place))
            order[place] = None

    for place in (place for rivals in cases.values() for place in rivals):
        add(place)
    return list(order)
