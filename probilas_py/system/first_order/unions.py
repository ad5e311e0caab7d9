"""The probability of a union of terms, counting shared events and shared variables once."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...reliability.multinormal import log_additions, log_sum
from ..space import Space
from .regions import Term

# A term this much less likely than the leading one is simply added: its overlap cannot matter.
_NEGLIGIBLE = np.log(1e-4)
_MINOR = np.log(1e-3)
# The work on overlaps grows with the square of the number of terms, so of very many only about these are measured.
_MOST_MEASURED = 600
# A polyhedron this far from another's nearest point covers nothing of it that matters.
_OUT_OF_REACH = 4.0


def log_union(terms: Sequence[Term], ages: int, size: int, points: int, floor: Floats | float = -np.inf) -> Floats:
    """log P(any term) at each age. Terms less likely than `floor` are simply added."""
    logs = np.array([term.log_p for term in terms]).reshape(len(terms), ages)
    leading = logs > np.fmax(logs.max(axis=0, initial=-np.inf) + _NEGLIGIBLE, floor)
    repeated = np.append(False, (logs[:, 1:] == logs[:, :-1]).all(axis=0))
    for age in np.flatnonzero(leading.sum(axis=0) > 1).tolist():
        if repeated[age]:
            logs[:, age] = logs[:, age - 1]
            continue
        chosen = _by_probability(logs[:, age], leading[:, age])
        logs[chosen, age] = log_additions([], [terms[i].polyhedron(age, size) for i in chosen], points)
    return np.minimum(log_sum(logs, axis=0), 0)


def _by_probability(logs: Floats, chosen: Bools) -> Ints:
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(-logs[rows].round(6), kind="stable")]


def log_outside(terms: Sequence[Term], others: Sequence[Term], age: int, size: int, points: int) -> float:
    """log P(any of `terms` and none of `others`) at one age."""
    logs = np.array([term.log_p[age] for term in terms])
    threshold = logs.max(initial=-np.inf) + _MINOR
    leading = [terms[i] for i in _by_probability(logs, logs > threshold)]
    if not leading:
        return -np.inf
    centres = np.zeros((size, len(leading)))
    for column, term in enumerate(leading):
        centres[term.columns, column] = term.centre[age]
    known = [term.polyhedron(age, size) for term in others if term.log_p[age] > threshold]
    within_reach = [k for k in known if (k.offsets[:, None] - k.normals @ centres).max(axis=0).min() < _OUT_OF_REACH]
    return float(log_sum(log_additions(within_reach, [term.polyhedron(age, size) for term in leading], points)))


def _spread_over_ranks(years: Ints, most: int) -> Bools:
    """All terms if they are few, and else so many of each year's, the leading ones closest together."""
    measured = np.full(len(years), len(years) <= 2 * _MOST_MEASURED)
    for start, count in zip(*np.unique(years, return_index=True, return_counts=True)[1:], strict=True):
        measured[start + (np.linspace(0, 1, most) ** 2 * (count - 1)).round().astype(np.intp)] = True
    return measured


def log_cumulative(terms: Sequence[Term], years: int, space: Space, points: int) -> Floats:
    """log P(any term in any year so far), where the ages are the years 1, 2, ... and yearly variables are fresh."""
    logs = np.array([term.log_p for term in terms]).reshape(len(terms), years)
    leading = logs > np.maximum.accumulate(logs.max(axis=0, initial=-np.inf)) + _MINOR
    columns, size = space.spread_over_years(years)
    chosen = [(row, year) for year in range(years) for row in _by_probability(logs[:, year], leading[:, year])]
    polyhedra = [terms[row].polyhedron(year, size, columns[year]) for row, year in chosen]
    own, by_year = np.array([p.log_probability for p in polyhedra]), np.array([year for _, year in chosen], np.intp)
    measured = _spread_over_ranks(by_year, _MOST_MEASURED // years + 2)
    added = log_additions([], polyhedra, points, measured)
    if not measured.all():
        # Neighbours in rank within a year overlap those before them alike.
        shares = np.interp(np.arange(len(own)), np.flatnonzero(measured), np.exp(added - own)[measured])
        added = own + np.log(shares.clip(1e-300))
    # A minor term without yearly variables is the same failure every year, not a new one.
    lasting = np.array([not space.yearly[term.columns].any() for term in terms], bool)
    logs[lasting] = -np.inf
    for (row, year), value in zip(chosen, added, strict=True):
        logs[row, year] = value
    return np.minimum(np.logaddexp.accumulate(log_sum(logs, axis=0)), 0)
