"""Probabilities that keep their precision near 0 and near 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..arrays import Bools, Floats, Index, Numeric


@dataclass(frozen=True)
class Probability:
    """log P and log(1 - P), usually at several ages. NaN means unknown."""

    log_p: Floats
    log_q: Floats

    @staticmethod
    def of(p: Numeric, q: Numeric | None = None) -> "Probability":
        with np.errstate(divide="ignore", invalid="ignore"):
            return Probability(np.log(p), np.log1p(-p) if q is None else np.log(q))

    @staticmethod
    def of_log(log_p: Floats) -> "Probability":
        log_p = np.minimum(log_p, 0)
        with np.errstate(divide="ignore"):
            return Probability(log_p, np.where(log_p > -1, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p))))

    @staticmethod
    def of_beta(beta: Floats) -> "Probability":
        return Probability(log_ndtr(-beta), log_ndtr(beta))

    @property
    def p(self) -> Floats:
        return np.minimum(np.exp(self.log_p), 1)

    @property
    def q(self) -> Floats:
        return np.minimum(np.exp(self.log_q), 1)

    @property
    def beta(self) -> Floats:
        smaller = np.minimum(self.log_p, self.log_q)
        return np.where(self.log_p <= self.log_q, -1.0, 1.0) * ndtri_exp(smaller) + 0.0

    def __invert__(self) -> "Probability":
        return Probability(self.log_q, self.log_p)

    def __getitem__(self, index: Index) -> "Probability":
        return Probability(self.log_p[index], self.log_q[index])

    def where(self, condition: Bools, other: "Probability") -> "Probability":
        """This where `condition` holds, `other` elsewhere."""
        return Probability(np.where(condition, self.log_p, other.log_p), np.where(condition, self.log_q, other.log_q))

    def given_survival_of(self, earlier: "Probability") -> "Probability":
        """(P - P earlier) / (1 - P earlier), and 0 if P has fallen."""
        with np.errstate(all="ignore"):
            rise = self.log_p + np.log(-np.expm1(np.minimum(earlier.log_p - self.log_p, 0))) - earlier.log_q
            small = Probability.of_log(np.where(self.log_p == -np.inf, -np.inf, rise))
            large = ~Probability.of_log(np.where(earlier.log_q == -np.inf, -np.inf, self.log_q - earlier.log_q))
        return small.where(self.log_p < self.log_q, large)


def combine_independent(kind: str, k: int | None, inputs: Sequence[Probability]) -> Probability:
    """A gate whose inputs are independent."""
    if kind == "not":
        return ~inputs[0]
    if kind == "and":
        return ~combine_independent("or", None, [~chance for chance in inputs])
    needed = k or 1
    # The distribution of the number of inputs that occur: capped at `needed`, or its parity for xor.
    counts = np.full((needed + 1, len(inputs[0].log_p)), -np.inf)
    counts[0] = 0
    with np.errstate(invalid="ignore"):
        for chance in inputs:
            moved = np.roll(counts + chance.log_p, 1, axis=0)
            if kind != "xor":
                moved[-1], moved[0] = np.logaddexp(moved[-1], moved[0]), -np.inf
            counts = np.logaddexp(counts + chance.log_q, moved)
        return Probability(counts[-1], np.logaddexp.reduce(counts[:-1]))
