"""From limit states to the probability that each life has failed by each of some ages."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ...arrays import Floats, Numeric
from ...reliability.marginals import Gumbel, Marginal
from ...reliability.sampling import Mixture
from .formulas import Formulas

# Reserves are minus the logarithm of a year's hazard. Beyond this they mean never, or at once.
_FARTHEST = 80.0
# A critical load with a smaller hazard than e to the minus this is not refined: it cannot count.
_NEGLIGIBLE = 26.0
_MOST_STEPS = 14
_TABLE = np.arange(-8, 12.01, 0.125)
Stack = Callable[[dict[int, Floats]], Floats]


@dataclass
class Lives:
    """Some lives' limit states. `stack` makes the reserves of all that is asked for from those of the events."""

    formulas: Formulas
    lasting: dict[int, Numeric]
    count: int
    stack: Stack
    generator: np.random.Generator

    def __post_init__(self) -> None:
        self.undefined: dict[int, Numeric] = {}

    def full(self, number: int, values: Numeric) -> Floats:
        """With a row for each point. What is undefined counts as failed, and is noted."""
        if np.isnan(values).any():
            unknown = np.isnan(values) | np.zeros((1, self.count), bool)
            self.undefined[number] = unknown.any(axis=0) | self.undefined.get(number, False)
            values = np.where(unknown, -np.inf, values)
        return np.broadcast_to(values, (len(self.formulas.wanted[number]), self.count))

    def margins(self, aged: Mapping[int, Numeric], loads: Mapping[str, Numeric]) -> Floats:
        return self.stack({n: self.full(n, self.formulas.output(aged, n, loads)) for n in self.formulas.wanted})


class AtEachAge:
    """No variable is yearly, so a node has failed at an age if it holds then."""

    accumulates = False

    def failures(self, lives: Lives, ages: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each age, the probabilities and the reserves of all that is stacked."""
        for age in ages:
            reserves = lives.margins(lives.formulas.at_age(lives.lasting, age), {})
            yield (reserves <= 0).astype(np.float32), reserves


class DrawnLoads:
    """Draws the yearly variables for every year: once as they come, for survival, and once towards failure."""

    accumulates = True

    def __init__(self, marginals: Mapping[str, Marginal], factor: Floats, towards_failure: Mixture) -> None:
        self._marginals, self._factor, self._mixture = marginals, factor, towards_failure

    def _loads(self, u: Floats) -> dict[str, Floats]:
        return {name: m.value(z) for (name, m), z in zip(self._marginals.items(), self._factor @ u.T, strict=True)}

    def failures(self, lives: Lives, ages: Floats) -> Iterator[tuple[Floats, Floats]]:
        failed: Numeric = 0.0
        standing: Numeric = True
        for year in np.arange(1.0, ages[-1] + 1):
            aged = lives.formulas.at_age(lives.lasting, year)
            u, logs = self._mixture.draw(lives.count, lives.generator)
            order = lives.generator.permutation(lives.count)
            reserves = lives.margins(aged, self._loads(u[order]))
            usual = lives.margins(aged, self._loads(lives.generator.standard_normal(u.shape))) <= 0
            failed = failed + standing * (reserves <= 0) * np.exp(logs[order])
            standing = standing & ~usual
            if year in ages:
                yield failed, reserves


class IntegratedLoad:
    """One yearly variable, more of which never helps. Given all else, a year's hazard then has a closed form.

    Between two ages the logarithm of the hazard is taken as straight, as it is where steel is lost at a steady rate.
    """

    accumulates = True

    def __init__(self, name: str, marginal: Marginal, sign: float) -> None:
        """The load grows with `sign` times the variable."""
        self._name, self._sign = name, sign
        with np.errstate(all="ignore"):
            self._loads, rising = np.unique(sign * marginal.value(sign * _TABLE), return_index=True)
        self._reserves = -np.log(-log_ndtr(_TABLE[rising]))
        self._line = marginal if isinstance(marginal, Gumbel) and sign > 0 else None
        self._low, self._usual, self._high, self._highest = np.interp([-3, -0.4, 10, 70], self._reserves, self._loads)

    def _reserve_at(self, load: Floats) -> Floats:
        if self._line:
            return (load - self._line.mode) / self._line.scale
        below = (load - self._loads[0]) * (self._reserves[-1] - self._reserves[0]) / np.ptp(self._loads)
        found = np.interp(load, self._loads, self._reserves, right=np.inf)
        return np.where(load < self._loads[0], self._reserves[0] + below, found)

    def _critical(self, lives: Lives, aged: Mapping[int, Numeric], number: int) -> Floats:
        """The load at which the margin is 0."""
        formulas, behind = lives.formulas, lives.formulas.behind(aged, number)

        def margin(values: Mapping[int, Numeric], load: Numeric) -> Numeric:
            return formulas.under_loads(values, number, {self._name: self._sign * load})

        usual, high = (lives.full(number, margin(behind, np.float64(load))) for load in (self._usual, self._high))
        root = _secant(self._usual, usual, self._high, high)
        if formulas.is_linear(number):
            return root
        # A margin that bends may reach 0 well before its chord does.
        open_ = np.nonzero(root < 2 * np.interp(_NEGLIGIBLE, self._reserves, self._loads) - self._high)
        behind = {slot: np.broadcast_to(v, root.shape)[open_] if np.ndim(v) else v for slot, v in behind.items()}
        usual, high = usual[open_], high[open_]
        safe = np.where(high > 0, self._high, np.where(usual > 0, self._usual, -np.inf))
        failing = np.where(usual <= 0, self._usual, np.where(high <= 0, self._high, np.inf))
        nearer = np.abs(usual) < np.abs(high)
        last, last_margin = np.where(nearer, self._usual, self._high), np.where(nearer, usual, high)
        for step in range(_MOST_STEPS):
            if not len(last):
                break
            load = root[open_].clip(self._low, self._highest)
            found = np.nan_to_num(margin(behind, load), nan=-1e300)
            safe, failing = np.where(found > 0, load, safe), np.where(found > 0, failing, load)
            guess = np.where(load == last, root[open_], _secant(last, last_margin, load, found))
            # Halving is slow but sure: for a guess outside the bracket, and for a margin that jumps.
            halve = np.isfinite(safe + failing) & ((guess < safe) | (guess > failing) | (step > 3))
            root[open_] = guess = np.where(halve, (safe + failing) / 2, guess)
            moved = np.abs(guess.clip(self._low, self._highest) - load)
            going = moved > (self._high - self._usual) * np.where(halve | (step > 1), 2e-3, 0.02)
            open_ = (open_[0][going], open_[1][going])
            behind = {slot: v[going] if np.ndim(v) else v for slot, v in behind.items()}
            last, last_margin, safe, failing = load[going], found[going], safe[going], failing[going]
        return root

    def _reserve(self, lives: Lives, aged: Mapping[int, Numeric], number: int) -> Floats:
        if lives.formulas.is_loaded(number):
            return self._reserve_at(self._critical(lives, aged, number)).clip(-_FARTHEST, _FARTHEST).astype(np.float32)
        holds = lives.full(number, lives.formulas.output(aged, number, {})) <= 0
        return np.where(holds, np.float32(-_FARTHEST), np.float32(_FARTHEST))

    def failures(self, lives: Lives, ages: Floats) -> Iterator[tuple[Floats, Floats]]:
        events: dict[int, Floats] = {}
        total: Numeric = 0.0
        before: Numeric = None
        for age, years in zip(ages.tolist(), np.diff(ages, prepend=0).tolist(), strict=True):
            aged = lives.formulas.at_age(lives.lasting, age)
            events |= {
                n: self._reserve(lives, aged, n)
                for n in lives.formulas.wanted
                if n not in events or lives.formulas.is_timed(n)
            }
            reserves = lives.stack(events).clip(-_FARTHEST, _FARTHEST)
            hazard = np.exp(-reserves)
            if years > 1:
                # The sum of a geometric series, back to the age before.
                rise = np.maximum(before - reserves, np.float32(1e-6))
                hazard *= np.expm1(-rise) / np.expm1(rise * np.float32(-1 / years))
            total, before = total + hazard * (reserves < _FARTHEST), reserves
            yield -np.expm1(-total), reserves


def _secant(a: Numeric, at_a: Floats, b: Numeric, at_b: Floats) -> Floats:
    """Where the line through two margins is 0. One that the load does not lower holds for ever, or never."""
    slope = (at_b - at_a) / (b - a)
    return np.where((slope < 0) & (slope > -np.inf), b - at_b / slope, np.where(at_b > 0, np.inf, -np.inf))


Years = AtEachAge | DrawnLoads | IntegratedLoad
