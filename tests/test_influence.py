import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probilas_py.mechanics.influence import InfluenceLine, beam_line, effect_history

# EN 1991-2, fatigue load model 4, in MN and m; and each lorry's moment at the middle of 25 m.
LORRIES = [
    ([0.07, 0.13], [4.5], 1.0925),
    ([0.07, 0.12, 0.12], [4.2, 1.3], 1.7125),
    ([0.07, 0.15, 0.09, 0.09, 0.09], [3.2, 5.2, 1.3, 1.3], 2.203),
    ([0.07, 0.14, 0.09, 0.09], [3.4, 6.0, 1.8], 1.6975),
    ([0.07, 0.13, 0.09, 0.08, 0.08], [4.8, 3.6, 4.4, 1.3], 1.8805),
]


@pytest.mark.parametrize(("loads", "spacings", "moment"), LORRIES)
def test_the_five_lorry_moments(loads, spacings, moment):
    line = beam_line([25], "moment", 0.5)
    assert line.largest_effect(loads, spacings) == pytest.approx(moment, abs=1e-6)
    offsets = np.cumsum([0, *spacings])
    crossing = effect_history([line], [(offsets / 20, np.full(len(loads), 20.0), np.array(loads))])
    assert crossing.max() == pytest.approx(moment, abs=1e-6)


@pytest.mark.parametrize(
    ("spans", "effect", "at", "area"),
    [
        ([10], "moment", 0.5, 100 / 8),
        ([10], "shear", 0, 5),
        ([10, 10], "moment", 1, 100 / 8),
        ([10, 10], "moment", 0.375, 9 * 100 / 128),
        ([10, 10], "reaction", 1, 12.5),
        ([10, 10], "reaction", 0, 3.75),
        ([10, 10], "shear", 1, 6.25),
        ([10, 10, 10], "moment", 1, 10),
        ([10, 10, 10], "moment", 1.5, 2.5),
        ([6, 10], "moment", 1, (6**3 + 10**3) / (8 * 16)),
    ],
)
def test_areas_are_the_tabled_effects_of_a_uniform_load(spans, effect, at, area):
    # A line is straight between sixteenths of a span.
    assert beam_line(spans, effect, at).area == pytest.approx(area, abs=0.05)


@given(st.lists(st.floats(3, 40), min_size=1, max_size=4), st.floats(0, 1))
def test_reactions_carry_the_load(spans, share):
    lines = [beam_line(spans, "reaction", support) for support in range(len(spans) + 1)]
    supports = np.cumsum([0, *spans])
    # A line is turned over where its largest effect is uplift; over its own support a reaction is 1.
    total = sum(line(share * sum(spans)) * np.sign(line(x)) for line, x in zip(lines, supports, strict=True))
    assert total == pytest.approx(1, abs=1e-4)


def test_a_history_has_the_extremes_of_small_steps():
    generator, line = np.random.default_rng(1), beam_line([8, 12], "moment", 1.4)
    entry, speed, load = generator.uniform(0, 6, 40), generator.uniform(10, 25, 40), generator.uniform(50, 120, 40)
    stepped = line((np.linspace(0, 9, 90_000)[:, None] - entry) * speed) @ load
    history = effect_history([line], [(entry, speed, load)])
    assert (history.max(), history.min()) == pytest.approx((stepped.max(), stepped.min()), abs=0.5)


@pytest.mark.parametrize(
    ("x", "y"), [([0, 2, 1], [0, 1, 0]), ([0, 1], [0, 0]), ([0], [1]), ([0, 1, 1, 1], [0, 1, 2, 0])]
)
def test_impossible_lines_are_refused(x, y):
    with pytest.raises(ValueError, match="influence line"):
        InfluenceLine.through(x, y)
