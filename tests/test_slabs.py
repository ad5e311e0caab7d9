from pathlib import Path

import numpy as np
import pytest
from helpers import SAMPLES, make, normal, problems_in

import probilas_py as pb
from probilas_py.mechanics.collapse import Analysis, Collapse
from probilas_py.mechanics.slabs import Load, Slab
from probilas_py.mechanics.yield_lines import PATTERNS


def uniform(length, width, scaled=True):
    return Load((0, length, 0, width), 1, scaled)


def bounds(slab, inputs, elements=200):
    """By planes, by cones, and by the best pattern."""
    inputs = np.array(inputs, float)
    lower = [Analysis(slab, elements=elements, planes=planes).factor(inputs) for planes in (True, False)]
    return [*lower, min(Analysis(slab, pattern).factor(inputs) for pattern in PATTERNS)]


@pytest.mark.parametrize("top", [0, 300])
def test_a_one_way_slab(top):
    found = bounds(Slab((7,), 4, loads=(uniform(7, 4),)), [300, 100, top, top, 1])
    assert found == pytest.approx([8 * 300 / 49] * 3, rel=1e-4)


@pytest.mark.parametrize(("support", "exact", "by_lines"), [(1, 24, 24.001), (2, 42.851, 43.5)])
def test_squares(support, exact, by_lines):
    planes, lower, upper = bounds(Slab((5,), 5, supports=(support,) * 4, loads=(uniform(5, 5),)), [25] * 4 + [1])
    assert planes <= lower + 1e-3
    assert 0.95 * exact < lower <= exact <= upper + 1e-9 < by_lines


def test_further_closed_forms():
    two_spans = Slab((1, 1), 1, loads=(uniform(2, 1),))
    assert bounds(two_spans, [1] * 5, 400)[1:] == pytest.approx([6 + 4 * 2**0.5] * 2, rel=0.01)
    point = Slab((1,), 1, supports=(2,) * 4, loads=(Load((0.495, 0.505, 0.495, 0.505), 1e4, True),))
    assert bounds(point, [1] * 5)[1:] == pytest.approx([4 * np.pi] * 2, rel=0.04)
    # Johansen's affinity: a quarter of the cross steel is like twice the width.
    wide, weak = (Slab((1,), b, supports=(1,) * 4, loads=(uniform(1, b),)) for b in (2, 1))
    rectangle = 24 / (3.25**0.5 - 0.5) ** 2
    assert [bounds(wide, [1] * 5)[2], bounds(weak, [1, 0.25, 1, 0.25, 1])[2]] == pytest.approx(
        [rectangle] * 2, rel=2e-3
    )
    # Without top steel, a skew slab still spans along its bars.
    skew = Slab((1,), 1, 40, 40, loads=(uniform(1, 1),))
    assert bounds(skew, [1, 1, 0, 0, 1])[1:] == pytest.approx([8, 8], rel=1e-3)
    patched = Slab(
        (4,), 2, regions=((1.5, 2.5, 0, 1),), loads=(uniform(4, 2, False), Load((1.9, 2.1, 0, 2), 2.5, True))
    )
    inputs = [20, 1e3, 1e3, 1e3, 10, 1e3, 1e3, 1e3, 1, 1]
    assert bounds(patched, inputs)[1:] == pytest.approx([(30 - 4) / 0.975] * 2, rel=0.02)


def random_slab(seed):
    draw = np.random.default_rng(seed)
    spans, width, skew = tuple(draw.uniform(3, 10, draw.integers(1, 3))), draw.uniform(4, 12), draw.uniform(-45, 45)
    x, y = draw.uniform(0.1, 0.7) * sum(spans), draw.uniform(0, 0.7) * width
    loads = (
        uniform(sum(spans), width, False),
        Load((x, x + 0.6, y, y + 1), 1, True),
        Load((0, sum(spans), y, y), 1, True),
    )
    supports = (*draw.integers(1, 3, 2), *draw.choice([0, 0, 1, 2], 2))
    regions = ((x - 1, x + 2, 0, y + 0.5),) * (seed % 2)
    moments = draw.uniform(200, 700, 4 + 4 * len(regions)) * np.resize(
        [1, 0.4, *draw.integers(0, 2, 2)], 4 + 4 * len(regions)
    )
    slab = Slab(spans, width, skew, draw.choice([0, skew]), supports, regions, loads)
    return slab, np.array([*moments, 5, 300, draw.uniform(0, 20)])


@pytest.mark.parametrize("seed", range(16))
def test_the_lower_bound_never_exceeds_the_upper(seed):
    planes, lower, upper = bounds(*random_slab(seed), 100)
    assert planes - 1e-3 <= lower <= upper < 2.5 * lower


@pytest.mark.parametrize("seed", [2, 5])
def test_the_duals_gradient_is_that_of_differences(seed):
    slab, inputs = random_slab(seed)
    analysis = Analysis(slab, elements=60)
    _, slopes = Collapse(analysis).linearised(*inputs[:, None])
    steps = np.diag(inputs) * 0.005
    changes = [(analysis.factor(inputs + step) - analysis.factor(inputs - step)) / 2 for step in steps]
    assert slopes[:, 0] * steps.diagonal() == pytest.approx(changes, abs=0.02 * np.abs(changes).max())


DECK = "slab(spans = [5], width = 5, mx = m, my = n, top_x = m, top_y = n, scaled = [area_load(q)], supports = {})"


@pytest.mark.parametrize("analysis", ["yield_line(deck, 1)", "lower_bound(deck)", "lower_bound(deck, 100, 8)"])
def test_as_a_limit_state(analysis):
    variables = {"m": normal(100, 10), "n": 50, "q": normal(15, 3)}
    model = make(variables, f"{analysis} - 1", quantities={"deck": DECK.format("[1, 1, 0, 0]")})
    assert pb.assess(model).system.beta == pytest.approx((32 - 15) / np.hypot(3.2, 3), abs=0.01)


@pytest.mark.parametrize(("analysis", "tolerance"), [("yield_line(deck, 1)", 0.02), ("lower_bound(deck)", 0.15)])
def test_the_mechanism_follows_the_variables(analysis, tolerance):
    variables = {
        "m": {"dist": "lognormal", "mean": 20, "cov": 0.1},
        "n": {"dist": "lognormal", "mean": 20, "cov": 0.6},
        "q": 10,
    }
    slab = make(variables, f"{analysis} - 1", quantities={"deck": DECK.format("[1, 1, 1, 1]")})
    exact = make(variables, "24 * m / 25 / (sqrt(3 + n / m) - sqrt(n / m))^2 - q")
    assert pb.assess(slab).system.beta == pytest.approx(pb.assess(exact).system.beta, abs=tolerance)


@pytest.mark.parametrize("collapse", ["yield-lines", "lower-bound"])
def test_a_slab_that_cannot_carry_its_own_weight_has_failed(probilas, collapse):
    pb.save(pb.new("slab-bridge", {"bar_diameter": 12, "collapse": collapse, "horizon": 0}), "m.toml")
    assert probilas("assess", "m.toml", "--json").json["system"]["pf"] == pytest.approx(1)
    assert "cannot carry its fixed loads" in probilas("slab", "m.toml").out


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"span": -3}, "impossible"),
        ({"skew": 89}, "between -75 and 75"),
        ({"width": 4.5}, "beside the slab"),
        ({"width": 3.5}, "must be above 0"),
        ({"cover": 600}, "cannot exceed 'thickness'"),
        ({"span": '{dist="normal", sd=0.1}'}, "must be a constant"),
    ],
)
def test_impossible_geometry(values, message):
    with pytest.raises(pb.InputError, match=message) as caught:
        pb.new("slab-bridge", values)
    assert len(caught.value.problems) <= 2


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("yield_line(3, 1)", "must be given by slab"),
        ("area_load(1) * 2", "not a number"),
        ("area_load(1)", "not a number"),
        ("yield_line(slab([1], 1, 1, 1, scaled = [4]), 1)", "each load must be given by"),
        ("yield_line(slab([1], 1, 1, 1, scaled = [area_load(1)]), 9)", "from 1 to 6"),
        ("lower_bound(slab([1], 1, 1, 1, scaled = []))", "needs a scaled load"),
        ("lower_bound(slab([1], 1, 1, 1, scaled = [area_load(1)], supports = [0, 1, 0, 0]))", "no end is free"),
    ],
)
def test_bad_formulas(formula, message):
    assert message in problems_in(f'format = 1\ntop = "g"\n[events]\ng = {{ limit_state = "{formula}" }}')


def test_the_second_example(probilas):
    review = probilas("slab", SAMPLES / "slab_example_2.toml", "--at", 0, "--plot", "p.png", "--json").json
    assert [mode["analysis"] for mode in review["modes"]][:2] == ["Full width", "Wedge with fans at an edge"]
    matrix = np.array(review["correlation"])
    assert matrix.diagonal() == pytest.approx(1) and matrix.min() > 0.9
    assert review["design_point"]["lower"] <= review["design_point"]["upper"] == pytest.approx(1, abs=0.002)
    assert Path("p.png").stat().st_size > 30_000
    assert probilas("slab", SAMPLES / "t_beam.toml").status == 2
