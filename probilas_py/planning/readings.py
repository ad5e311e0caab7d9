"""From true values to readings: both in classes, with the probability of each reading given each true value."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..mechanics.inspection import detection_probability
from ..model.elements.management import Accuracy
from ..system.life_samples import Seen


@dataclass(frozen=True)
class Channel:
    """`centres` and `sd` are on the scale where the error is normal. A finding of yes or no has no `sd`."""

    classes: Ints  # of each life's true value
    centres: Floats
    kernel: Floats  # (reading, class)
    sd: float = 0.0
    test_load: float | None = None

    def density(self, readings: Floats) -> Floats:
        """(reading, class). An error finer than the classes is widened to bridge them."""
        gaps = np.diff(self.centres, prepend=self.centres[0], append=self.centres[-1])
        sds = np.maximum(self.sd, np.minimum(gaps[:-1], gaps[1:]))
        return np.exp(-(((readings[:, None] - self.centres) / sds) ** 2) / 2) / sds


def as_read(accuracy: Accuracy, on_scale: float) -> float:
    """A multiplicative error has the mean 1."""
    return float(np.exp(on_scale - np.log1p(accuracy.cov**2) / 2) if accuracy.cov else on_scale)


def channel_for(accuracy: Accuracy, values: Seen, weights: Floats, fineness: int) -> Channel:
    """With up to `fineness` classes of reading."""
    if values.dtype == bool:
        found = np.array([accuracy.false_alarm or 0, 1 - (accuracy.miss or 0)])
        return Channel(values.astype(np.intp), np.arange(2.0), np.array([1 - found, found]))
    z = np.log(values.astype(float).clip(1e-30)) if accuracy.cov else values.astype(float)
    z = np.where(np.isnan(z), np.nanmedian(z), z) if np.isnan(z).any() else z
    # The sample is dense wherever failure is decided, so its unweighted quantiles make good classes.
    thinned = z[:: max(len(z) // 40_000, 1)]
    edges = _quantiles(thinned, 4 * fineness)
    if accuracy.pod:
        edges = np.union1d(edges, accuracy.pod.a0)
    classes = np.searchsorted(edges, z, "right")
    counts = np.bincount(classes)
    centres = np.bincount(classes, z)[counts > 0] / counts[counts > 0]
    classes = (np.cumsum(counts > 0) - 1)[classes]
    if accuracy.pod:
        detected = detection_probability(centres, **accuracy.pod.model_dump())
        return Channel(classes, centres, np.array([1 - detected, detected]))
    sd = accuracy.sd or float(np.sqrt(np.log1p((accuracy.cov or 0) ** 2)))
    cuts = _quantiles(thinned + sd * np.random.default_rng(0).standard_normal(len(thinned)), fineness)
    test_load = None
    if accuracy.proof:
        level = np.interp(accuracy.proof, ndtr((cuts[:, None] - centres) / sd) @ np.bincount(classes, weights), cuts)
        cuts, test_load = np.append(cuts[cuts < level], level), as_read(accuracy, float(level))
    below = ndtr((np.array([-np.inf, *cuts, np.inf])[:, None] - centres) / sd)
    return Channel(classes, centres, np.diff(below, axis=0), sd, test_load)


def _quantiles(values: Floats, count: int) -> Floats:
    """Closer together towards the ends, where equal shares would be wide."""
    shares = (1 - np.cos(np.pi * np.arange(1, count) / count)) / 2
    return np.unique(np.sort(values)[(shares * (len(values) - 1)).astype(int)])


def simulate(channel: Channel, generator: np.random.Generator) -> Ints:
    """A class of reading for each life."""
    # Adding the class's number puts all classes' distribution functions into one rising list.
    ladder = (channel.kernel.cumsum(axis=0).clip(0, 1) + np.arange(len(channel.centres))).T.ravel()
    found = np.searchsorted(ladder, channel.classes + generator.random(len(channel.classes)))
    return (found - channel.classes * len(channel.kernel)).clip(0, len(channel.kernel) - 1)
