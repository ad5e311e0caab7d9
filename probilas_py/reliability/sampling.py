"""Importance sampling from a mixture of normal densities, which can learn from its own samples."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .form import dot

# Sums are kept times e^300, so that the squares of weights near 1e-280 do not underflow.
_LOG_SCALE = 300.0
_DEFENSIVE_SHARE = 0.05
_WIDE_SHARE = 0.1
_MOST_NEW_CENTRES = 8
# Picking an element of an array costs about as much as so many terms of a matrix product.
_FEW_PRODUCTS = 200


@dataclass(frozen=True)
class Mixture:
    """Normal densities with independent coordinates: `centres` and `sds` have a row for each."""

    shares: Floats
    centres: Floats
    sds: Floats

    @staticmethod
    def around(centres: Floats, shares: Floats, reach: float) -> "Mixture":
        """Unit densities at `centres`, the standard density, which bounds the weights, and a wide one.

        The wide one puts its points about `reach` beyond the usual radius, where a missed design point would be.
        """
        size = centres.shape[1]
        sds = np.ones((len(centres) + 2, size))
        sds[-1] = np.sqrt(1 + max(reach, 2) ** 2 / max(size, 1))
        shares = shares / max(shares.sum(), 1e-300) * (1 - _DEFENSIVE_SHARE - _WIDE_SHARE)
        shares = np.concatenate([shares, [_DEFENSIVE_SHARE, _WIDE_SHARE]])
        return Mixture(shares / shares.sum(), np.concatenate([centres, np.zeros((2, size))]), sds)

    def blended(self, other: "Mixture", share_of_other: float) -> "Mixture":
        return Mixture(
            np.concatenate([self.shares * (1 - share_of_other), other.shares * share_of_other]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.sds, other.sds]),
        )

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Points and their log weights. Each density gets its share of the points, not a random number of them."""
        which = np.searchsorted(self.shares.cumsum(), (np.arange(count) + generator.random()) / count)
        which = which.clip(max=len(self.shares) - 1)
        u = generator.standard_normal((count, self.centres.shape[1]))
        scaled = (self.sds != 1).any(axis=1)[which]
        u[scaled] *= self.sds[which[scaled]]
        u += self.centres[which]
        return u, -self.log_density_ratio(u)

    def log_density_ratio(self, u: Floats) -> Floats:
        """log(this density / the standard density)."""
        logs = self._log_ratios(u)
        top = logs.max(axis=1)
        below = np.subtract(logs, top[:, None], out=np.empty(logs.shape, np.float32))
        return top + np.log(np.exp(np.maximum(below, -60, out=below), out=below).sum(axis=1), dtype=float)

    def _log_ratios(self, u: Floats) -> Floats:
        """log(share x density / standard density), for each point and density."""
        pulled, narrowing = self.centres / self.sds**2, 1 - self.sds**-2
        constants = np.log(self.shares) - np.log(self.sds).sum(axis=1) - dot(pulled, self.centres) / 2
        scaled = narrowing.any(axis=1)
        if u.shape[1] * (~scaled).sum() < _FEW_PRODUCTS * scaled.sum():
            # One product, which is quicker than adding to some of its columns.
            terms = np.column_stack([u, u * u, np.ones(len(u))])
            return terms @ np.column_stack([pulled, narrowing / 2, constants]).T
        logs = u @ pulled.T
        logs += constants
        logs[:, scaled] += (u * u) @ narrowing[scaled].T / 2
        return logs

    def fitted(self, u: Floats, weights: Floats) -> "Mixture":
        """A mixture closer to the weighted points: cross-entropy steps that move only what the points prove."""
        # Numbers near underflow count for nothing, and are slow to multiply.
        counting = weights > 1e-12 * weights.max()
        u, weights = u[counting], weights[counting] / weights.sum()
        mixture = self.blended(_at_heaviest(u, weights), 0.3)
        for _ in range(3):
            logs = mixture._log_ratios(u)
            logs -= logs.max(axis=1, keepdims=True)
            claims = np.exp(np.maximum(logs, -60, out=logs), out=logs)
            claims *= (weights / claims.sum(axis=1))[:, None]
            shares = claims.sum(axis=0)
            kept = shares > 1e-2 / len(shares)
            claims = claims[:, kept] / shares[kept]
            noise = np.sqrt(np.einsum("nc,nc->c", claims, claims))[:, None]
            means = claims.T @ u
            variances = claims.T @ (u * u) - means**2
            centres = mixture.centres[kept] + _proven(means - mixture.centres[kept], noise)
            # A fit stays nearly as wide as the standard density, to cover the tails, unless the region is tiny.
            moderate = (1 + _proven(variances - 1, np.sqrt(2) * noise)).clip(0.6, 25)
            variances = np.where(noise < 0.2, np.where(variances < 0.02, 3 * variances.clip(1e-8), moderate), 1)
            mixture = Mixture(shares[kept] / shares[kept].sum(), centres, np.sqrt(variances))
        return mixture


def _proven(change: Floats, noise: Floats) -> Floats:
    """The part of each row of `change` that is not noise: its large entries, and a shrunken share of the rest."""
    large = np.abs(change) > 3 * noise
    rest = np.where(large, 0, change)
    keep = 1 - noise**2 * (~large).sum(axis=1, keepdims=True) / np.maximum(dot(rest, rest)[:, None], 1e-300)
    return np.where(large, change, rest * keep.clip(0, 1))


def _at_heaviest(u: Floats, weights: Floats) -> Mixture:
    """Densities at the mean of the points and near the heaviest ones, which mark what has been missed."""
    mean = weights @ u
    heaviest = u[np.argsort(-weights)[:_MOST_NEW_CENTRES]]
    # In many dimensions most coordinates of a single point are noise.
    noise_level = np.sqrt(2 * np.log(max(u.shape[1] / 3, 1)))
    centres = np.concatenate([mean[None], np.where(np.abs(heaviest - mean) > noise_level, heaviest, mean)])
    return Mixture(np.full(len(centres), 1 / len(centres)), centres, np.ones_like(centres))


class Tally:
    """Running estimates of several probabilities from the same weighted points."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self._sums = np.zeros((2, columns))
        self._squares = np.zeros((2, columns))

    def add(self, log_weights: Floats, values: Floats) -> None:
        """`values` (points, columns) lie between 0 and 1."""
        weights = np.exp(log_weights + _LOG_SCALE)
        self.count += len(weights)
        for side, part in enumerate((values, 1 - values)):
            self._sums[side] += weights @ part
            self._squares[side] += np.einsum("n,nc,nc->c", weights**2, part, part)

    def merge(self, other: "Tally") -> None:
        self.count += other.count
        self._sums += other._sums
        self._squares += other._squares

    def probabilities(self) -> tuple[Floats, Floats]:
        """P and 1 - P. The smaller of the two is the one that sampling gets right, so it prevails."""
        failing, surviving = self._sums * (np.exp(-_LOG_SCALE) / self.count)
        largest = np.maximum(np.maximum(failing, surviving), 1e-300)
        a, b = (failing / largest) ** 2, (surviving / largest) ** 2
        with np.errstate(invalid="ignore"):
            lean, other = np.nan_to_num(a / (a + b)), np.nan_to_num(b / (a + b), nan=1)
        missing = 1 - failing - surviving
        # Where the points miss the likely side altogether, its sum says nothing.
        if np.abs(missing).max(initial=0) > 0.5:
            return np.minimum(failing, 1), np.maximum(1 - failing, 0)
        return (failing + missing * lean).clip(0, 1), (surviving + missing * other).clip(0, 1)

    def means(self) -> Floats:
        """Plain weighted means, for columns that are far from 1."""
        return self._sums[0] * (np.exp(-_LOG_SCALE) / self.count)

    def relative_errors(self) -> Floats:
        """The coefficient of variation of the smaller of P and 1 - P: infinite where no point fell on that side."""
        side = (self._sums[1] < self._sums[0]).astype(int)
        columns = np.arange(len(side))
        sums, squares = self._sums[side, columns], self._squares[side, columns]
        with np.errstate(all="ignore"):
            return np.where(squares > 0, np.sqrt(np.maximum(squares / sums**2 - 1 / self.count, 0)), np.inf)
