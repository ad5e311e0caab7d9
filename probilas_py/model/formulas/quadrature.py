"""Integrals over age, for accumulated(): Gauss panels that end where the integrand has a kink or a jump."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Floats, Ints, Numeric

Evaluator = Callable[[Sequence[Numeric], Numeric], list[Numeric]]

_x, _w = np.polynomial.legendre.leggauss(8)
_s = (_x + 1) / 2
# Substituting 3s² - 2s³ crowds the nodes towards the ends, where square roots of age are singular.
_NODES, _WEIGHTS = 3 * _s**2 - 2 * _s**3, 3 * _w * _s * (1 - _s)
_MOST_PANELS = 2048
_MOST_CROSSINGS = 8
_BLOCK = 400_000


def integrate(integrand: Evaluator, kinks: Evaluator, age: Numeric, values: Sequence[Numeric]) -> Floats:
    """The integral from 0 to `age` for each set of `values`: NaN if the integrand is too wild to resolve."""
    shape = np.broadcast_shapes(np.shape(age), *map(np.shape, values))
    ages, *flat = (np.broadcast_to(np.asarray(value, float), shape).ravel() for value in (age, *values))
    if not len(ages):
        return np.zeros(shape)

    def over(rows: slice | Ints, panels: int) -> Floats:
        return _by_panels(integrand, kinks, ages[rows], [value[rows] for value in flat], panels)

    # A few rows settle the number of panels for all, so that neighbouring rows differ smoothly.
    trial = np.unique([*np.linspace(0, len(ages) - 1, 6).astype(int), ages.argmax()])
    panels, coarse = 3, over(trial, 3)
    while True:
        fine = over(trial, 2 * panels + 1)
        change = np.nan_to_num(np.abs(fine - coarse) / (np.abs(fine) + 1e-9 * np.abs(fine).max()), posinf=0).max()
        if change < 1e-6 or (change < 1e-4 and panels > 30):
            break
        if panels > _MOST_PANELS:
            if np.abs(fine - coarse).max() > 1e-3 * max(np.abs(fine).max(), 1e-9):
                return np.full(shape, np.nan)
            break
        panels, coarse = 2 * panels + 1, fine
    block = max(_BLOCK // (8 * (panels + 8)), 1)
    return np.concatenate([over(slice(i, i + block), panels) for i in range(0, len(ages), block)]).reshape(shape)


def _by_panels(integrand: Evaluator, kinks: Evaluator, ages: Floats, values: list[Floats], panels: int) -> Floats:
    shares = np.concatenate([[0], np.array([1e-6, 1e-4, 3e-3, 0.06]) / panels, np.arange(1, panels + 1) / panels])
    edges = np.concatenate([shares[:, None] * ages, _crossings(kinks, ages, values, max(4 * panels, 64))])
    edges.sort(axis=0)
    widths = np.diff(edges, axis=0)
    t = edges[:-1, None] + widths[:, None] * _NODES[:, None]
    sums = _WEIGHTS @ np.broadcast_to(integrand(values, t)[0], t.shape)
    return np.where(widths > 0, sums * widths, 0).sum(axis=0)


def _crossings(kinks: Evaluator, ages: Floats, values: list[Floats], cells: int) -> Floats:
    """The ages at which switches change sign: a row for each crossing, 0 where there is none."""
    grid = np.linspace(0, 1, cells + 1)[:, None] * ages
    found = [np.zeros((0, len(ages)))]
    for index, switch in enumerate(kinks(values, grid)):
        switch = np.broadcast_to(switch, grid.shape)
        changes = (switch[:-1] > 0) != (switch[1:] > 0)
        if not changes.any():
            continue
        cell, row = np.nonzero(changes)
        low, high, at_low, at_high = grid[cell, row], grid[cell + 1, row], switch[cell, row], switch[cell + 1, row]
        own = [value[row] for value in values]
        for sweep in range(24):
            secant = low + (high - low) * at_low / (at_low - at_high)
            # Secants hit a straight switch at once; halving in between guards the curved ones.
            root = np.where(np.isfinite(secant) & (sweep % 3 != 2), secant, (low + high) / 2)
            value = kinks(own, root)[index]
            if not (np.abs(value) > 1e-13 * np.abs(switch[cell, row] - switch[cell + 1, row])).any():
                break
            left = (value > 0) == (at_low > 0)
            low, at_low = np.where(left, root, low), np.where(left, value, at_low)
            high, at_high = np.where(left, high, root), np.where(left, at_high, value)
        else:
            root = np.where(np.abs(at_low) < np.abs(at_high), low, high)
        order = changes.cumsum(axis=0)[cell, row] - 1
        crossings = np.zeros((order.max() + 1, len(ages)))
        crossings[order, row] = root
        found.append(crossings[: _MOST_CROSSINGS * cells // 16])
    return np.concatenate(found)
