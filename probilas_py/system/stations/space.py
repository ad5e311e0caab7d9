"""Every random variable as standard normal values: one for each point if it is a field, and else one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...arrays import Floats, Ints
from ...model.correlation import correlation_blocks
from ...model.edits import free_name, value_names, with_keys
from ...model.elements.core import Variable, Varies
from ...model.model import Model
from ...model.model import all_variables as variables_of
from ...reliability.fields import Block, NormalVector, conditioned_field, field_covariance

# Places without a position lie this far apart, so that they share only a field's common part.
FAR = 1e9
# For a field: where it was read, the readings as standard normal values, and their errors.
DirectReadings = dict[str, tuple[Floats, Floats, Floats]]


def with_explicit_draws(model: Model) -> Model:
    """Each given probability as a limit state of a draw, which holds for life and at all stations."""
    variables, events, taken = dict(model.variables), dict(model.events), value_names(model)
    draws: dict[object, str] = {}
    for name, event in model.events.items():
        if event.limit_state is None:
            draw = draws[name] = free_name("draw", {*taken, *draws.values()})
            variables[draw] = Variable(dist="normal", mean=0, sd=1, label=f"Chance behind '{event.label or name}'")
            margin = f"{draw} - sqrt(2) * erfinv(2 * min(max({event.probability}, 0), 1) - 1)"
            events[name] = with_keys(event, probability=None, limit_state=margin)
    return replace(model, variables=variables, events=events)


def in_elements(varies: Varies, x: Floats) -> Floats:
    """Where the field is taken for the positions x."""
    return np.floor(x / varies.element + 0.5) * varies.element if varies.element else x


def given_readings(varies: Varies, x: Floats, at: Floats, readings: Floats, sds: Floats) -> tuple[Floats, Floats]:
    """A field's mean and covariance at the positions x."""
    return conditioned_field(
        in_elements(varies, x), varies.length, varies.common, in_elements(varies, at), readings, sds
    )


class Space:
    """The rows of `normal` are the variables that have one value, then each field at all the points `x`."""

    def __init__(self, model: Model, names: Sequence[str], x: Floats, readings: DirectReadings) -> None:
        variables, links = variables_of(model), correlation_blocks(model)
        used = {*names, *(name for link in links if not set(link.names).isdisjoint(names) for name in link.names)}
        self.x, self.fields = x, [name for name in variables if name in used and variables[name].varies]
        self.plain = [name for name in variables if name in used and not variables[name].varies]
        self.names = [*self.plain, *self.fields]
        self.yearly = [name for name in self.plain if variables[name].yearly]
        self.marginals = {name: variables[name].marginal() for name in self.names}
        self._first = {name: row for row, name in enumerate(self.plain)}
        self._first |= {name: len(self.plain) + len(x) * number for number, name in enumerate(self.fields)}

        covariance = np.eye(len(self.plain))
        for link in (link for link in links if link.names[0] in used):
            rows = [self._first[name] for name in link.names]
            covariance[np.ix_(rows, rows)] = link.factor @ link.factor.T
        means, blocks = [np.zeros(len(self.plain))], [Block(covariance)]
        unread = cache(lambda varies: Block(field_covariance(in_elements(varies, x), varies.length, varies.common)))
        for name in self.fields:
            varies = variables[name].varies
            assert varies is not None
            if name in readings:
                mean, covariance = given_readings(varies, x, *readings[name])
            means.append(mean if name in readings else np.zeros(len(x)))
            blocks.append(Block(covariance) if name in readings else unread(varies))
        self.normal = NormalVector(np.concatenate(means), blocks)

    def rows(self, names: Sequence[str], points: Ints) -> Ints:
        """Shape (cases, names), for `points` of shape (cases,) or (cases, names)."""
        first = np.array([self._first[name] for name in names], np.intp)
        moves = np.array([name in self.fields for name in names], np.intp)
        return first + moves * (points if points.ndim == 2 else points[:, None])

    def values(self, z: Floats, name: str, points: slice | Ints) -> Floats:
        """A variable from draws of all rows: of shape (points, lives) for a field, and else (1, lives)."""
        first = self._first[name]
        own = z[first : first + len(self.x)][points] if name in self.fields else z[first : first + 1]
        return self.marginals[name].value(own)

    def name_of_row(self, row: int) -> str:
        return self.plain[row] if row < len(self.plain) else self.fields[(row - len(self.plain)) // len(self.x)]
