"""Whether the readings of one quantity at several places can all be of one value, or of one life."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ...arrays import Floats
from ...model.compiled import Compiled
from ...model.formulas.program import Program
from ...model.model import Model, all_variables, below
from ...reliability.tempering import posterior_points
from .likelihood import Row, Subject, on_error_scale, subjects_of
from .posterior import linked_groups

# How often each test takes true repeats for scatter. That errs on the safe side.
_LEVEL = 0.01
# The likelihood is raised to this power, so that the life that fits best is found even if it is an unlikely one.
_SHARPNESS = 10.0
_LIVES = 600

Place = list[Row]


def scatters(model: Model, compiled: Compiled, places: Sequence[Place]) -> bool:
    """Whether the places differ by more than their errors explain. All rows are of one quantity or node."""
    rows = [row for place in places for row in place]
    place_of = {row.number: index for index, place in enumerate(places) for row in place}
    if node := rows[0].observation.event:
        events = [model.events[name] for name in below(model, node) if name in model.events]
        if node in model.events and events[0].limit_state is None:
            program = Program(compiled.expressions, [compiled.events[node]], [])
            return _undone(rows, place_of, [float(program.values([], np.float64(row.age))[0]) for row in rows])
    subjects = subjects_of(model, compiled, rows)
    yearly = any(all_variables(model)[name].yearly for name in subjects[0].names)
    if node and (yearly or any(event.limit_state is None for event in events)):
        return _undone(rows, place_of, [row.age for row in rows])
    if yearly or not subjects[0].names:
        return False
    # A method's false alarms must not let several clean places explain away the one with a defect.
    for pod in {row.observation.pod for row in rows} - {None}:
        alike = [row for row in rows if row.observation.pod == pod]
        if _undone(alike, place_of, [row.age * (len(subjects) > 1) for row in alike]):
            return True
    at_one_age = [_by_place(subject.rows, place_of) for subject in subjects]
    if any(_differ(subject, own) for subject, own in zip(subjects, at_one_age, strict=True) if len(own) > 1):
        return True
    return len(subjects) > 1 and _no_life_fits(model, subjects, at_one_age)


def _by_place(rows: Sequence[Row], place_of: dict[int, int]) -> list[Place]:
    places = defaultdict(list)
    for row in rows:
        places[place_of[row.number]].append(row)
    return list(places.values())


def _undone(rows: Sequence[Row], place_of: dict[int, int], progress: Sequence[float]) -> bool:
    """Whether what was found at one place was absent at another, by when it was at least as likely."""
    found, absent = dict[int, float](), dict[int, float]()
    for row, when in zip(rows, progress, strict=True):
        place = place_of[row.number]
        if row.observation.occurred or row.observation.detected:
            found[place] = min(found.get(place, np.inf), when)
        else:
            absent[place] = max(absent.get(place, -np.inf), when)
    return any(first <= last and here != there for here, first in found.items() for there, last in absent.items())


def _log_likelihood(subject: Subject, place: Place, value: Floats) -> Floats:
    return np.sum(
        [
            subject.log_chance(o, value) if o.value is None else -(subject.residual(o, value, o.value) ** 2) / 2
            for o in (row.observation for row in place)
        ],
        axis=0,
    )


def _trial_values(rows: Sequence[Row]) -> Floats:
    """Values of the quantity among which the best fit to these rows lies."""
    marks = []
    for o in (row.observation for row in rows):
        for number in (number for number in (o.value, o.above, o.below) if number is not None):
            reach = 4 * (o.sd or (o.cov or 1e-9) * abs(number))
            marks += [number - reach, number, number + reach]
        if o.pod:
            marks += [o.pod.a0 - 1 / o.pod.rate, o.pod.a0, o.pod.a0 + 10 / o.pod.rate]
    known = np.unique(marks or [-1.0, 1.0])
    return np.interp(np.linspace(0, len(known) - 1, min(40 * (len(known) - 1), 1200) + 1), np.arange(len(known)), known)


def _too_far(misfits: Floats) -> bool:
    """`misfits` are twice the log-likelihood that each place loses to a common fit: squared standard errors."""
    count = len(misfits)
    return bool(misfits.sum() > chdtri(count - 1, _LEVEL) or misfits.max() > chdtri(1, _LEVEL / count))


def _differ(subject: Subject, places: Sequence[Place]) -> bool:
    observations = [row.observation for row in subject.rows]
    if all(o.value is not None for o in observations) and len({bool(o.cov) for o in observations}) == 1:
        return _values_differ(places)
    values = _trial_values(subject.rows)
    logs = np.nan_to_num([_log_likelihood(subject, place, values) for place in places], nan=-1e14)
    return _too_far(2 * (logs.max(axis=1) - logs[:, logs.sum(axis=0).argmax()]))


def pooled_value(place: Place) -> tuple[float, float]:
    """The mean of measured values on their error's scale, and its precision."""
    values, sds = np.array([on_error_scale(row.observation, row.observation.value or 0) for row in place]).T
    return float(np.average(values, weights=sds**-2)), float(np.sum(sds**-2))


def _values_differ(places: Sequence[Place]) -> bool:
    means, weights = np.array(sorted(map(pooled_value, places))).T
    means -= np.average(means, weights=weights)
    if _too_far(weights * means**2):
        return True
    # Every run of neighbouring values is tested too, or one more extreme reading could pass a set that had failed.
    sums = np.pad(np.cumsum([weights, weights * means, weights * means**2], axis=1), ((0, 0), (1, 0)))
    for size in range(max(2, len(means) - 500), len(means)):
        total, first, second = sums[:, size:] - sums[:, :-size]
        if (second - first**2 / total).max() > chdtri(size - 1, _LEVEL):
            return True
    return False


def _no_life_fits(model: Model, subjects: list[Subject], places: Sequence[Sequence[Place]]) -> bool:
    (group,) = linked_groups(model, subjects)
    generator = np.random.default_rng(0)
    u = posterior_points(lambda u: _SHARPNESS * group.log_likelihood(u), len(group.names), _LIVES, generator)
    best = group.values(u[[group.log_likelihood(u).argmax()]])
    misfits = []
    for subject, own in zip(subjects, places, strict=True):
        for place in own:
            logs = _log_likelihood(subject, place, np.append(_trial_values(place), subject.value(best, 1)))
            misfits.append(2 * (np.nanmax(logs) - logs[-1]))
    return _too_far(np.array(misfits))
