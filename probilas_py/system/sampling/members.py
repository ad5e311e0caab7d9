"""A gate over many like members, which are independent given the few variables that they share.

A small outer sample of the shared variables surrounds an inner one for each member, with its own observations. So a
hundred zones are a hundred small integrals, and not a search in three hundred dimensions.
"""

import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ...arrays import Floats, Ints
from ...model.correlation import correlation_blocks
from ...model.formulas.program import Program
from ...model.model import all_variables
from ...reliability.sampling import Mixture
from ..cores import on_all_cores
from ..first_order.tree import FirstOrder
from ..probability import Probability
from ..updating.likelihood import Subject
from .simulation import first_failures, never_recovers
from .verification import Estimate, Verification

# With fewer members, or more variables, the general sample does as well.
_FEWEST_MEMBERS, _MOST_SHARED, _MOST_OWN = 12, 6, 4
_INNER, _INNER_SETS, _CHUNK = 24, 64, 512
_ANCHORS, _ADAPTATIONS = 14, 2
_FEWEST_CHUNKS, _MOST_WORK = 6, 640  # the work in chunks times members
# The standard error of beta to aim for. It may grow beyond this beta, where no verdict hangs on it.
_TOLERANCE, _DEEP = 0.007, 5.0


class _Undefined(Exception):
    """A margin is NaN, which only the general sample accounts for."""


@dataclass
class _Member:
    """Its own normal values are `mean` + `gain` @ (the shared ones, whitened) + `root` @ v, for v from `mixture`."""

    name: str
    own: list[str]
    program: Program
    subjects: list[Subject]
    mean: Floats
    gain: Floats
    root: Floats
    mixture: Mixture


@dataclass
class _Sums:
    """Over weighted lives, of shape (outputs, ages): the top, its complement, its rise, and each member."""

    weights: Floats  # their sum, and that of their squares
    values: Floats
    with_squared_weights: Floats
    squares: Floats
    moments: Floats  # (shared, ages): of the whitened values, under the top

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(*map(operator.add, vars(self).values(), vars(other).values()))

    def estimate(self, row: int) -> Estimate:
        p, q = self.values[row] / self.weights[0], self.values[1] / self.weights[0] if row == 0 else None
        scatter = self.squares[row] - 2 * p * self.with_squared_weights[row] + p**2 * self.weights[1]
        smaller = np.minimum(p, 1 - p if q is None else q) * self.weights[0]
        return Estimate(
            Probability.of(p.clip(0, 1), q), np.where(smaller > 0, np.sqrt(scatter.clip(0)) / smaller, np.inf)
        )


class LikeMembers:
    def __init__(
        self, solver: FirstOrder, shared: list[str], own: dict[str, list[str]], subjects: list[Subject]
    ) -> None:
        self._solver, self._shared, self._times = solver, shared, solver.times
        gate, variables = solver.model.gates[solver.model.top], all_variables(solver.model)
        self._needed = {"or": 1, "and": len(gate.inputs)}.get(gate.type) or gate.k or 1
        self._marginals = {name: variables[name].marginal() for names in (shared, *own.values()) for name in names}
        self._anchors = np.unique(np.rint(np.linspace(0, 1, _ANCHORS) ** 1.3 * (len(self._times) - 1)).astype(np.intp))
        mean, covariance = self._normal_approximation(shared)
        self._mean, self._root = mean, np.linalg.cholesky(covariance)
        self._common = [subject for subject in subjects if set(subject.names) <= set(shared)]
        self._starts: list[Floats] = []
        self._members = [
            self._member(name, names, [s for s in subjects if not set(s.names).isdisjoint(names)])
            for name, names in own.items()
        ]

    @staticmethod
    def of(solver: FirstOrder) -> "LikeMembers | None":
        """None unless the top is one gate over many limit states, each of which only gets worse with age."""
        space, model = solver.space, solver.model
        gate, states = model.gates.get(model.top), space.limit_states
        if gate is None or gate.type in ("not", "xor") or len(model.gates) > 1 or correlation_blocks(model):
            return None
        if set(gate.inputs) != set(model.events) or space.givens or space.yearly.any() or len(states) < _FEWEST_MEMBERS:
            return None
        if len(set(space.variable_of)) < len(space.variable_of):
            return None
        users = Counter(name for state in states.values() for name in state.used)
        shared = sorted(name for name, count in users.items() if count > 1)
        own = {name: sorted(state.used - set(shared)) for name, state in states.items()}
        owner = {variable: name for name, names in own.items() for variable in names}
        subjects = [s for group in (space.posterior.groups if space.posterior else ()) for s in group.subjects]
        if any(not users.keys() >= set(s.names) or len({*map(owner.get, s.names)} - {None}) > 1 for s in subjects):
            return None
        if not 0 < len(shared) <= _MOST_SHARED or not all(0 < len(names) <= _MOST_OWN for names in own.values()):
            return None
        trial = 2 * np.random.default_rng(0).standard_normal((96, space.size))
        with np.errstate(all="ignore"):
            for state in states.values():
                x = state.inputs.values(state.inputs.normal(trial[:, state.columns])[:, :, None])
                margins = state.program.values(x, solver.times)[0] + 0 * solver.times
                if state.program.has_optimisations or not never_recovers(margins):
                    return None
        return LikeMembers(solver, shared, own, subjects)

    def _normal_approximation(self, names: list[str]) -> tuple[Floats, Floats]:
        mean, covariance, posterior = np.zeros(len(names)), np.eye(len(names)), self._solver.space.posterior
        for group in posterior.groups if posterior else ():
            places = [place for place, name in enumerate(names) if name in group.names]
            rows = [group.names.index(names[place]) for place in places]
            mean[places], covariance[np.ix_(places, places)] = group.mean[rows], group.root[rows] @ group.root[rows].T
        return mean, covariance

    def _member(self, name: str, own: list[str], subjects: list[Subject]) -> _Member:
        space, names, count = self._solver.space, [*self._shared, *own], len(self._shared)
        mean, covariance = self._normal_approximation(names)
        factor, inputs = np.linalg.cholesky(covariance).astype(float), space.limit_states[name].inputs
        event = self._solver.events[name]
        points = np.nan_to_num(event.points[self._anchors] * (event.sign[self._anchors] > 0)[:, None, None])
        z = dict(zip(inputs.names, inputs.normal(points.reshape(-1, points.shape[2])), strict=True))
        shifts = [z[each] - middle if each in z else 0 * z[own[0]] for each, middle in zip(names, mean, strict=True)]
        whitened = np.linalg.solve(factor, np.array(shifts)).T
        self._starts.append(whitened[:: points.shape[1], :count])
        # Where several members must fail, the shared variables go further or less far, and a member's own the reverse.
        centres = np.concatenate([whitened[:, count:] * scale for scale in (0.6, 1, 1.25)]).clip(-40, 40)
        centres = centres[np.unique(np.rint(centres / 1.5), axis=0, return_index=True)[1]]
        near, plain = np.ones(len(centres)), np.zeros((2, len(own)))
        mixture = Mixture(
            np.append([0.45, 0.1], 0.45 * near / near.sum()),
            np.concatenate([plain, centres]),
            np.concatenate([plain + np.array([[1.0], [1.8]]), np.ones_like(centres)]),
        )
        program = Program(space.expressions, [space.numbers[name]], [space.expressions.named[each] for each in names])
        return _Member(
            name, own, program, subjects, mean[count:], factor[count:, :count], factor[count:, count:], mixture
        )

    def _given_shared(
        self, member: _Member, outer: Floats, shared: dict[str, Floats], generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """For each life: the log of the likelihood of the member's observations, and its pf at each age."""
        count, ages = len(outer), len(self._times)
        v, logs = member.mixture.draw(_INNER * _INNER_SETS, generator)
        # Each life takes one of the sets, all of which have their share of every density of the mixture.
        picks = (generator.integers(_INNER_SETS, size=(count, 1)) + _INNER_SETS * np.arange(_INNER)).ravel()
        z = (member.root @ v.T)[:, picks] + (member.mean[:, None] + member.gain @ outer.T).repeat(_INNER, axis=1)
        logs = (logs + (v * v).sum(axis=1) / 2)[picks] - (z * z).sum(axis=0) / 2
        x = shared | {name: self._marginals[name].value(row) for name, row in zip(member.own, z, strict=True)}
        logs = sum((subject.log_likelihood(subject.value(x, len(picks))) for subject in member.subjects), logs)
        top = logs.reshape(count, _INNER).max(axis=1)
        prepared = member.program.prepare([x[name][:, None] for name in (*self._shared, *member.own)])
        if (first := first_failures(member.program, prepared, len(picks), self._times)) is None:
            raise _Undefined
        cells = np.arange(count).repeat(_INNER) * (ages + 1) + first
        by_age = (
            np.bincount(cells, np.exp(logs - top.repeat(_INNER)), count * (ages + 1)).reshape(count, -1).cumsum(axis=1)
        )
        return top + np.log(by_age[:, -1]), by_age[:, :-1] / by_age[:, -1:]

    def _sums(self, mixture: Mixture, seed: Sequence[int], chunk: int) -> tuple[float, _Sums]:
        """The logarithm of the weights' scale, and the sums."""
        generator = np.random.default_rng([*seed, chunk])
        outer, logs = mixture.draw(_CHUNK, generator)
        z = self._mean[:, None] + self._root @ outer.T
        x = {name: self._marginals[name].value(row) for name, row in zip(self._shared, z, strict=True)}
        logs += ((outer * outer).sum(axis=1) - (z * z).sum(axis=0)) / 2
        logs = sum((subject.log_likelihood(subject.value(x, _CHUNK)) for subject in self._common), logs)
        x = {name: values.repeat(_INNER) for name, values in x.items()}
        # The chance that exactly so many have failed, below the number needed.
        fewer, top, members = np.zeros((self._needed, _CHUNK, len(self._times))), np.zeros(1), []
        fewer[0] = 1
        for member in self._members:
            evidence, pf = self._given_shared(member, outer, x, generator)
            # Without observations the evidence is 1, and its estimate would only add noise.
            logs += evidence * bool(member.subjects)
            moved = fewer * pf
            top, fewer = top + moved[-1], fewer - moved
            fewer[1:] += moved[:-1]
            members.append(pf)
        outputs = (top, fewer.sum(axis=0), np.diff(top, prepend=0), *members)
        weights = np.exp(logs - logs.max())
        totals = np.array([weights.sum(), weights @ weights])
        sums = np.array([(weights @ own, weights**2 @ own, weights**2 @ own**2) for own in outputs]).transpose(1, 0, 2)
        return float(logs.max()), _Sums(totals, sums[0], sums[1], sums[2], (weights * outer.T) @ top)

    def _sampled(self, mixture: Mixture, seed: Sequence[int], chunks: range) -> list[tuple[float, _Sums]]:
        return list(
            on_all_cores(partial(self._sums, mixture, seed), chunks, partial(self._solver.progress, "Sampling"))
        )

    def _around(self, centres: Floats) -> Mixture:
        size = centres.shape[1]
        sds = np.concatenate([np.ones((1, size)), np.full((1, size), 2.0), np.full(centres.shape, 1.1)])
        shares = np.append([0.2, 0.05], np.full(len(centres), 0.75 / len(centres)))
        return Mixture(shares, np.concatenate([np.zeros((2, size)), centres.clip(-40, 40)]), sds)

    @np.errstate(all="ignore")
    def verify(self, goals: Ints, seed: int) -> Verification | None:
        """With each member at every age. None if a margin is undefined somewhere."""
        starts = np.array(self._starts)
        centres = starts[(starts**2).sum(axis=2).argmin(axis=0), np.arange(len(self._anchors))]
        centres = np.concatenate([centres, starts.mean(axis=0)])
        try:
            for round_ in range(_ADAPTATIONS):
                pilot = _total(self._sampled(self._around(centres), [seed, 8, round_], range(2)))
                found = np.flatnonzero(pilot.values[0, self._anchors] > 0)
                moved = (pilot.moments[:, self._anchors[found]] / pilot.values[0, self._anchors[found]]).T
                centres = np.concatenate([moved, moved, centres[: len(self._anchors)]])
            mixture, parts, wanted = self._around(centres), list[tuple[float, _Sums]](), _FEWEST_CHUNKS
            while wanted > len(parts):
                parts += self._sampled(mixture, [seed, 9], range(len(parts), wanted))
                top = (sums := _total(parts)).estimate(0)[goals]
                errors = top.beta_error / (_TOLERANCE * np.maximum(np.abs(top.chance.beta) - _DEEP + 1, 1))
                shortfall = errors[np.isfinite(errors)].max(initial=0)
                wanted = int(min(len(parts) * shortfall**2, _MOST_WORK / len(self._members)))
        except _Undefined:
            return None
        curves = {member.name: sums.estimate(row) for row, member in enumerate(self._members, 3)}
        return Verification(
            top=sums.estimate(0),
            rise=sums.estimate(2),
            undefined=np.zeros(len(self._times)),
            nodes={name: curve[-1] for name, curve in curves.items()},
            paths={},
            samples=len(parts) * _CHUNK * _INNER,
            curves=curves,
        )


def _total(parts: Sequence[tuple[float, _Sums]]) -> _Sums:
    top, scaled = max(scale for scale, _ in parts), []
    for scale, sums in parts:
        once, twice = np.exp(scale - top), np.exp(2 * (scale - top))
        factors = (np.array([once, twice]), once, twice, twice, once)
        scaled.append(_Sums(*map(operator.mul, vars(sums).values(), factors)))
    return reduce(operator.add, scaled)
