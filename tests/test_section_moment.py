import numpy as np
import pytest
from scipy import optimize

from probilas_py.mechanics.sections import bending_resistance, section_moment

GIRDER = (0.0134, 1.08, 1610.0, 15 / 0.0134, 0.0, 1.3, 500.0, 28.0, 5.0, 0.3, 1.2)


def by_fibres(ap, dp, fp, prestress, bars, ds, fy, fc, flange_width, flange_depth, web_width):
    """The moment and the two steel stresses over their strengths, from strains and thin layers of concrete."""
    edges = np.concatenate([np.linspace(0, flange_depth, 2001), np.linspace(flange_depth, 30, 20001)[1:]])
    tops, thickness = edges[:-1], np.diff(edges)
    width = np.where(tops < flange_depth, flange_width, web_width)

    def state(x):
        pressed = np.clip(0.8 * x - tops, 0, thickness)
        tendon = np.clip(195e3 * (prestress / 195e3 + 0.0035 * (dp - x) / x), -fp, fp)
        bar = np.clip(200e3 * 0.0035 * (ds - x) / x, -fy, fy)
        return fc * width * pressed, tops + pressed / 2, tendon, bar

    def unbalanced(x):
        concrete, _, tendon, bar = state(x)
        return concrete.sum() - ap * tendon - bars * bar

    concrete, levels, tendon, bar = state(optimize.brentq(unbalanced, 1e-9, 37, xtol=1e-14))
    return ap * tendon * dp + bars * bar * ds - concrete @ levels, tendon / fp, bar / fy


def random_sections(count):
    rng = np.random.default_rng(1)
    kind = rng.integers(0, 4, count)
    strength = rng.uniform(300, 1800, count)
    return np.array(
        [
            (kind != 0) * 10 ** rng.uniform(-3.5, -1.5, count),
            rng.uniform(0.03, 1.4, count),
            strength,
            strength * rng.uniform(0, 0.9, count),
            (kind != 1) * 10 ** rng.uniform(-3.5, -1.2, count),
            rng.uniform(0.03, 1.4, count),
            rng.uniform(220, 750, count),
            rng.uniform(15, 60, count),
            rng.uniform(0.3, 3, count),
            rng.uniform(0.08, 0.4, count),
            rng.uniform(0.15, 1, count),
        ]
    )


def test_the_moment_is_that_of_a_section_of_fibres_in_every_state_of_the_steel():
    sections = random_sections(600)
    moments, *used = np.transpose([by_fibres(*section) for section in sections.T])
    assert section_moment(*sections) == pytest.approx(moments, rel=1e-8, abs=1e-10)
    assert [section_moment(*map(float, s)) for s in sections.T] == pytest.approx(moments, rel=1e-8, abs=1e-10)
    for share, area in zip(used, sections[[0, 4]], strict=True):
        present = share[area > 0]
        assert (present == 1).any() and (abs(present) < 1).any() and (present < 0).any()
    assert (used[1][sections[4] > 0] == -1).any()


def test_the_papers_girder_yields_and_keeps_its_moment():
    assert section_moment(*GIRDER) == pytest.approx(bending_resistance(0.0134 * 1610, 1.08, 28, 5, 0.3, 1.2), rel=1e-14)


def test_tendons_that_stay_elastic_carry_less_than_the_plastic_moment():
    narrow = (*GIRDER[:8], 1.5, 0.3, 0.8)
    assert section_moment(*narrow) == pytest.approx(by_fibres(*narrow)[0])
    assert section_moment(*narrow) < 0.97 * bending_resistance(0.0134 * 1610, 1.08, 28, 1.5, 0.3, 0.8)


def test_no_steel_gives_no_moment():
    assert section_moment(0.0, 0.0, 1610.0, 1100.0, 0.0, 0.0, 500.0, *GIRDER[7:]) == 0
    assert section_moment(np.array([0, 0.2]), *GIRDER[1:])[0] == 0


def test_an_absent_steel_may_lie_anywhere():
    heavy = (0.0, 0.0, 1610.0, 0.0, 0.2, *GIRDER[5:])
    assert section_moment(*heavy) == pytest.approx(by_fibres(*heavy)[0])


@pytest.mark.parametrize("area", [0.0134, 0.06])
@pytest.mark.parametrize("varied", range(11))
def test_any_argument_broadcasts(area, varied):
    section = [area, *GIRDER[1:4], 0.002, *GIRDER[5:]]
    factors = np.array([0.8, 1.0, 1.1]).reshape(3, 1, 1)
    section[varied] = section[varied] * factors
    section[7] = section[7] * np.array([0.7, 1.0])
    expected = np.vectorize(lambda *s: by_fibres(*s)[0])(*section)
    assert section_moment(*section).shape == (3, 1, 2)
    assert section_moment(*section) == pytest.approx(expected)


@pytest.mark.parametrize("unknown", range(11))
def test_a_value_that_is_no_number_gives_no_number(unknown):
    section = [*GIRDER[:4], 0.002, *GIRDER[5:]]
    section[unknown] = np.array([np.nan, section[unknown]])
    assert np.isnan(section_moment(*section)).tolist() == [True, False]
