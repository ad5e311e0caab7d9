import math

import numpy as np
import pytest
from helpers import make, normal
from hypothesis import given
from hypothesis import strategies as st

import probilas_py as pb
from probilas_py.model.formulas.grammar import FormulaError, parse
from probilas_py.system.space import Space


def margin(text, **variables):
    variables = variables or {"x": normal(1, 0.1)}
    return Space(make(variables, text), False).limit_states["g"]


def value(text, t=0.0):
    with np.errstate(all="ignore"):
        return margin(f"({text}) * x").values(np.zeros((1, 1)), np.array([t], float))[0, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("2 × 3 − 1", 5),
        ("1.5e3 + .5 + 2.", 1502.5),
        ("log(exp(2)) + ln(1) + log10(1000)", 5),
        ("min(3, 1, 2) + max(3, 7, 2) + abs(-1)", 9),
        ("cot(radians(45)) + tan(atan(2)) + sin(asin(0.5)) + cos(acos(0.5))", 4),
        ("erf(erfinv(0.3)) + erfc(0) + Phi(0) + sqrt(4)", 3.8),
        ("where(1 < 2, 3, 4) + where((2 <= 1), 10, 20) + where(1 < x + 1 < 2, 100, 200)", 223),
        ("where((x + 1) * 2 == 4, pi, 0)", math.pi),
        ("interp(1.5, [1, 2, 4], [10, 20, 0]) + interp(9, [-1, 2], [0, x])", 16),
        ("sn_cycles(240, 120, k2 = 7, k1 = 3, knee_cycles = 8)", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("2", 100),
        ("x * t^3", 50**4 / 4),
        ("exp(t / 5)", 5 * (math.exp(10) - 1)),
        ("1 / sqrt(t)", 2 * 50**0.5),
        ("max(t - 17.3 * x, 0)^0.71", 32.7**1.71 / 1.71),
        ("where(t^2 > 300 * x, 3, 1)", 150 - 2 * 300**0.5),
        ("interp(t, [0, 11, 23], [0, 2, 1])", 11 + 18 + 27),
        ("1 + sin(2 * pi * t + 1)", 50),
        ("accumulated(x * t)", 50**3 / 6),
    ],
)
def test_accumulated(body, expected):
    assert value(f"accumulated({body})", 50) == pytest.approx(expected, rel=2e-4)
    assert value(f"accumulated({body})", 0) == 0


def test_the_slope_of_an_integral_includes_the_move_of_its_jump():
    model = make({"start": normal(30, 5)}, "10 - accumulated(where(t > start, 1, 0))")
    assert pb.assess(model, 25, method="form").system.beta == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    "name", ["lambda", "in", "if", "class", "θ_R", "Δσ", "f'c", "E", "e", "gamma", "min", "σ₁", "_x", "None"]
)
def test_any_name_that_an_engineer_writes(name):
    result = pb.assess(make({name: normal(5, 1)}, f"min({name}, 9) - 2"), method="form")
    assert result.events["g"].alpha == {name: pytest.approx(-1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').system('ls')", "not allowed"),
        ("x.real", "not allowed"),
        ("open(x)", "unknown function 'open'"),
        ("[x for x in y]", "where a number or a name is expected"),
        ("lambda: 1", "not allowed"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("2 x", "an operator is missing"),
        ("x²", "write a power with"),
        ("1,5 * x", "decimals with a point"),
        ("sqrt(1,5)", "too many arguments"),
        ("x < 1", "only in the test of where"),
        ("where(x, 1, 2)", "must be a comparison"),
        ("(x", "ends where '\\)' is expected"),
        ("", "is empty"),
        ("min(x)", "lacks the argument"),
        ("interp(x, [1, 2], [1])", "as many entries"),
        ("1e999", "too large"),
        pytest.param("(" * 5000 + "x" + ")" * 5000, "nests deeper", id="brackets"),
        pytest.param("-" * 5000 + "x", "nests deeper", id="signs"),
        pytest.param("where(" + "(" * 5000 + "x > 1" + ")" * 5000 + ", 1, 2)", "nests deeper|comparison", id="tests"),
        pytest.param("x + " * 30_000 + "x", "longer than the limit", id="length"),
    ],
)
def test_refused(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text)


def test_a_long_sum_and_the_deepest_nesting_allowed():
    assert value(" + ".join(["x"] * 5000)) == 5000
    assert value("abs(" * 97 + "x" + ")" * 97) == 1


@given(st.text("xt12.e+-*/^()[],<=> minwhere", max_size=25))
def test_any_text_is_parsed_or_refused_with_its_place(text):
    try:
        assert all(name in text for name in parse(text).names)
    except FormulaError as error:
        assert 0 <= error.position <= len(text)


FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "t", "1.5"]),
    lambda part: st.builds(
        str.format,
        st.sampled_from(
            [
                *("({} + {})", "({} - {})", "({} * {})", "({} / (2 + ({})^2))", "(1 + abs({}))^cos({})"),
                *("min({}, {})", "max({}, {})", "where(a > b, {}, {})", "interp({}, [-9, 0.37, 9], [1, {}, 3])"),
                *("sin({})", "atan({})", "erf({})", "erfc({})", "Phi({})", "erfinv(sin({}) / 2)", "exp(cos({}))"),
                *("log10(2 + cos({}))", "sqrt(2 + sin({}))", "cot(1 + sin({}) / 2)", "acos(cos({}) / 2)", "-{}"),
            ]
        ),
        part,
        part,
    ),
    max_leaves=8,
)


@given(FORMULAS)
def test_gradients_match_differences_and_bounds_hold(text):
    state = margin(
        f"a - b + {text}", a={"dist": "gumbel", "mean": 1, "sd": 0.3}, b={"dist": "uniform", "lower": 0, "upper": 2}
    )
    u, t = np.random.default_rng(0).standard_normal((20, 2)), np.full(20, 0.7)
    with np.errstate(all="ignore"):
        values, gradients = state.gradients(u, t)
        differences = [
            (state.values(u + step, t) - state.values(u - step, t))[:, 0] / 2e-6 for step in 1e-6 * np.eye(2)
        ]
        low, high = state.bounds(t)
    assert pytest.approx(np.array(differences), rel=1e-4, abs=1e-5) == gradients[:, 0].T
    assert not ((values[:, 0] < low - 1e-9) | (values[:, 0] > high + 1e-9)).any()


def test_a_branch_that_is_not_taken_may_be_undefined():
    model = make({"x": normal(0, 1)}, "3 - x - where(x < -20, sqrt(-20 - x), 0) - max(-9 - x, 0)^0.5")
    assert pb.assess(model, method="form").system.beta == pytest.approx(3)
