"""Synthetic surveys of the sample box girder. As a script, it writes the sample survey."""

from pathlib import Path

import numpy as np
from scipy.special import erfc

HEAD = "date,x,y,face,depth,member,quantity,value,unit"
DATE, AGE = "2026-06-15", 52.5


def _wave(x, generator, length):
    phases, lengths = generator.uniform(0, 2 * np.pi, (12, 1)), length * generator.uniform(1, 6, (12, 1))
    return np.sin(2 * np.pi * x / lengths + phases).sum(axis=0) / np.sqrt(6)


def survey_rows(covers, cores, potentials, seed=0):
    """A bridge in fair state, with a salty stretch of thin cover near 62 m. Each core has three depths."""
    generator, rows = np.random.default_rng(seed), []

    def patch(x):
        return np.exp(-(((x - 62) / 3) ** 2))

    for face, nominal in (("side", 38), ("bottom", 52)):
        x = np.linspace(0.2, 99.8, covers // 2)
        values = nominal + 5 * _wave(x, generator, 2) - 14 * patch(x) + generator.normal(0, 3, len(x))
        rows += [f"{DATE},{at:.3f},,{face},,,cover,{value:.0f},mm" for at, value in zip(x, values, strict=True)]
    x = np.linspace(2, 98, cores).round(1)
    for at, surface in zip(x, 0.35 * np.exp(0.3 * _wave(x, generator, 4)) + 1.3 * patch(x), strict=True):
        for depth in (15, 35, 55):
            content = surface * erfc(depth / (2 * np.sqrt(14 * AGE))) * generator.lognormal(0, 0.12)
            rows.append(f"{DATE},{at:g},,,{depth},,chloride,{content:.2f},%")
    x, y = np.meshgrid(np.linspace(0.1, 99.9, max(potentials // 10, 1)), np.linspace(0, 5.4, 10))
    values = (
        -140
        + 20 * _wave(x[0], generator, 3)
        - 260 * patch(x) * np.exp(-((y - 1) ** 2) / 6)
        + generator.normal(0, 12, x.shape)
    )
    rows += [
        f"{DATE},{a:.2f},{b:.1f},bottom,,,half_cell,{v:.0f},mV"
        for a, b, v in zip(x.flat, y.flat, values.flat, strict=True)
    ][:potentials]
    return rows


def sample_text():
    rows = survey_rows(100, 9, 0)
    rows += [
        f"{DATE},{x},,,,,concrete_strength,{value},MPa"
        for x, value in ((8, 54), (28, 49), (50, 57), (72, 51), (92, 55))
    ]
    rows += [f"{DATE},{x},,,,,carbonation_depth,{value},mm" for x, value in ((8, 11), (50, 9), (92, 13))]
    rows += [
        f"{DATE},{x},,,,{member},tendon_loss,{value},%"
        for x, member, value in ((12, "T1", 0), (50, "T1", 0), (50, "T7", 1), (88, "T7", 0))
    ]
    rows += [f"{DATE},62,,,,north web,stirrup_loss,9,%", f"{DATE},50,,,,T1,void,no,"]
    return "\n".join(["A synthetic survey of the sample box girder", HEAD, *rows, ""])


if __name__ == "__main__":
    Path(__file__).resolve().parent.parent.joinpath("samples/box_girder_2026.csv").write_text(sample_text())
