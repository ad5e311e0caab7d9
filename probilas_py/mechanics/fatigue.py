"""Palmgren-Miner fatigue of tendons. Units: MN, m, MPa and years."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..arrays import Floats, Ints, Numeric
from .sections import tendon_stress

# Stress grows without bound as the last of the steel goes, long after any Miner sum has been passed.
LARGEST_LOSS = 0.95
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SHARES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# Elements in one block of work: few enough for the processor's cache, and enough to keep two threads from waiting.
_BLOCK = 60_000


def sn_cycles(stress_range: Numeric, knee_range: Numeric, knee_cycles: Numeric, k1: Numeric, k2: Numeric) -> Numeric:
    """Cycles to failure on a two-slope S-N curve without cut-off (EN 1992-1-1, 6.8.4): k1 above the knee, k2 below.

    >>> float(sn_cycles(240.0, 120.0, 1e6, 3.0, 7.0))
    125000.0
    """
    ratio = np.abs(stress_range) / knee_range
    return knee_cycles / ratio ** np.where(ratio >= 1, k1, k2)


def crack_moment(moment: Numeric, decompression: Numeric, full_lever: Numeric) -> Numeric:
    """The part of a moment that opens a crack, and so is carried by a rise of the steel's force.

    It sets in smoothly at `decompression`, and tends to the excess over `full_lever`, the moment of the prestress
    about the compression zone. Without prestress it is the whole moment.
    """
    excess = np.maximum(moment - decompression, 0)
    return excess * excess / (excess + np.maximum(full_lever - decompression, 1e-9))


def rising_damage(age: Numeric, corroding: Numeric, sound: Numeric, present: Numeric) -> Numeric:
    """Miner sum at `age`, if its yearly rise went from `sound` to `present` in the last `corroding` years.

    The rise is taken to have grown by the same factor each year. It really grows ever faster, so this is safe.
    """
    growth = np.log(np.maximum(present / sound, 1 + 1e-9))
    return sound * (age + corroding * (np.expm1(growth) / growth - 1))


def tendon_damage(
    age: Numeric,
    corroding: Numeric,
    loss_rate: Numeric,
    factor: Numeric,
    permanent: Numeric,
    moments: Sequence[Numeric],
    counts: Sequence[Numeric],
    prestress: Numeric,
    area: Numeric,
    depth: Numeric,
    height: Numeric,
    flange_width: Numeric,
    flange_depth: Numeric,
    web_width: Numeric,
    modular_ratio: Numeric,
    knee_range: Numeric,
    knee_cycles: Numeric,
    k1: Numeric,
    k2: Numeric,
    sn_reduction: Numeric,
) -> Numeric:
    """Miner sum at `age` of tendons that have lost `loss_rate` of their first area in each of `corroding` years.

    Each of `moments` adds to the `permanent` moment `counts` times a year (Schnetgoeke and Hosser, eq. 8 and 10).
    `factor` multiplies them all. The knee of the S-N curve falls by `sn_reduction` times the share of area lost.
    """
    section = (prestress, area, depth, height, flange_width, flange_depth, web_width, modular_ratio)
    given = [age, corroding, loss_rate, factor, permanent, *section, knee_range, knee_cycles, k1, k2, sn_reduction]
    arrays = [np.asarray(value, float) for value in (*given, *moments, *counts)]
    shape = np.broadcast_shapes(*(value.shape for value in arrays))
    age, corroding, loss_rate, *rest = (v if v.ndim == 0 else np.broadcast_to(v, shape).ravel() for v in arrays)
    size = int(np.prod(shape))
    corroding = np.broadcast_to(np.clip(corroding, 0, age), size)
    final_loss = np.maximum(corroding * loss_rate, 0)

    def rates(rows: Ints, loss: Floats) -> Floats:
        block = max(_BLOCK // (len(loss) * (len(moments) + 1)), 1)
        parts = [
            _damage_rate(loss[:, i : i + block], [v if v.ndim == 0 else v[rows[i : i + block]] for v in rest])
            for i in range(0, len(rows), block)
        ]
        return np.concatenate(parts, axis=1) if parts else loss

    intact = rates(np.arange(size), np.zeros((1, size)))[0]
    damage = intact * age
    rows = np.flatnonzero(final_loss != 0)
    corroded = _WEIGHTS @ rates(rows, np.minimum(_SHARES[:, None] * final_loss[rows], LARGEST_LOSS))
    damage[rows] += (corroded - intact[rows]) * corroding[rows]
    return damage.reshape(shape)


def _damage_rate(loss: Floats, values: list[Floats]) -> Floats:
    factor, permanent, prestress, area, *geometry = values[:10]
    knee_range, knee_cycles, k1, k2, sn_reduction, *spectrum = values[10:]
    moments, counts = spectrum[: len(spectrum) // 2], spectrum[len(spectrum) // 2 :]
    levels = np.empty((len(moments) + 1, 1, loss.shape[1]))
    added: list[Numeric] = [0.0, *moments]
    for level, moment in zip(levels, added, strict=True):
        level[:] = factor * (permanent + moment)
    stress = cast(Floats, tendon_stress(levels, prestress, area * (1 - loss), *geometry))
    knee = knee_range * np.maximum(1 - sn_reduction * loss, 1 - LARGEST_LOSS)
    cycles = cast(Floats, sn_cycles(stress[1:] - stress[0], knee, knee_cycles, k1, k2))
    return np.asarray(sum(count / life for count, life in zip(counts, cycles, strict=True)))
