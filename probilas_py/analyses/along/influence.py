"""Which readings move the verdict most, to first order: by how far leaving each out would shift the design points."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ...arrays import Floats
from ...model.model import all_variables
from ...model.observations import row_name
from ...system.stations.solution import StationSolution
from ...system.stations.space import given_readings
from ...system.updating.likelihood import Row
from ..results import Influence

_MOST_LISTED, _LEAST_EFFECT, _STRETCHES = 5, 0.005, 12


def _name(rows: list[Row]) -> str:
    first, at = rows[0].observation, [row.observation.x for row in rows if row.observation.x is not None]
    if len(rows) == 1 and not first.pod:
        return row_name(rows[0].number, first)
    where = "" if not at else f" at {at[0]:g} m" if min(at) == max(at) else f" from {min(at):g} to {max(at):g} m"
    kinds = dict.fromkeys(str(o.reading or o.quantity or o.event) for o in (row.observation for row in rows))
    return f"The readings of {' and '.join(kinds)}{where}"


def _shifts(solution: StationSolution) -> Iterator[tuple[list[Row], Floats]]:
    """Groups of readings, and how the mean of all normal values would move without each."""
    readings, space = solution.readings, solution.space
    for place, site, rows in zip(readings.places, readings.sites, readings.rows_of, strict=True):
        covariance, pulls = space.normal.covariance(rows[None], rows[None])[0], np.zeros((len(space.normal.mean), 1))
        pulls[rows, 0] = np.linalg.solve(
            np.eye(len(rows)) - site.precision @ covariance, site.precision @ readings.moved[rows] - site.pull
        )
        yield [row for subject in place.subjects for row in subject.rows], space.normal.times_covariance(pulls)[:, 0]
    for name in (name for name in readings.direct if name in space.fields):
        varies, columns, groups = (
            all_variables(solution.model)[name].varies,
            np.array(readings.direct[name]),
            defaultdict(list),
        )
        assert varies is not None
        width = (
            np.ptp(solution.layout.x) / _STRETCHES
            if columns.shape[1] > _STRETCHES and len(solution.layout.x) > 1
            else 1e-3
        )
        for index, x in enumerate(columns[0]):
            groups[x // width].append(index)
        with_all = given_readings(varies, space.x, *columns)[0]
        for own in list(groups.values())[: 4 * _STRETCHES]:
            shift = np.zeros(len(space.normal.mean))
            without = given_readings(varies, space.x, *np.delete(columns, own, axis=1))[0]
            shift[space.rows([name], np.arange(len(space.x)))[:, 0]] = without - with_all
            yield [readings.direct_rows[name][index] for index in own], shift


def weightiest_readings(solution: StationSolution) -> list[Influence]:
    """At the first age asked for."""
    parts = []
    for number, found in solution.search.paths.items():
        if (
            len((found := found.take((found.age == 0) & (found.beta > 0.1))).beta)
            and (risk := solution.path_risks[number, 0]) > 0
        ):
            shares = np.exp(log_ndtr(-found.beta) - log_ndtr(-found.beta.min()))
            parts.append((found, risk * shares / shares.sum()))
    total, beta = sum(shares.sum() for _, shares in parts), float(solution.judged_beta[0])
    listed = []
    for rows, shift in _shifts(solution) if total else ():
        moved = (
            (found.beta - (found.pull * shift[found.rows]).sum(axis=1) / found.beta, found, shares)
            for found, shares in parts
        )
        ratio = sum(shares @ np.exp(log_ndtr(-new) - log_ndtr(-found.beta)) for new, found, shares in moved) / total
        listed.append(
            Influence(name=_name(rows), effect=float(beta + ndtri(np.clip(ndtr(-beta) * ratio, 1e-300, 0.999))))
        )
    return sorted((each for each in listed if abs(each.effect) > _LEAST_EFFECT), key=lambda each: -abs(each.effect))[
        :_MOST_LISTED
    ]
