import numpy as np
import pytest
from helpers import beta_of, gate, make, normal, tail
from scipy import stats

import probilas_py as pb

Z = np.linspace(-9, 9, 1801)
WEIGHTS = stats.norm.pdf(Z) * 0.01


def falling(**analysis):
    return make({"x": normal(0, 1)}, "5 - 0.03 * t - x", analysis=analysis)


def test_default_age():
    assert pb.assess(falling(horizon=60)).time == 60
    assert pb.assess(make({"x": normal(0, 1)}, "3 - x")).time == 0
    assert pb.assess(make({"x": normal(0, 1, yearly=True)}, "5 - x"), method="form").time == 100


@pytest.mark.parametrize("age", [-1, float("nan"), float("inf"), "old"])
def test_a_bad_age_is_refused(age):
    with pytest.raises(pb.InputError, match="age"):
        pb.assess(falling(), age)


@pytest.mark.parametrize(("step", "year"), [(1, 39), (10, 39), (7, 39), (0.25, 38.5)])
def test_the_year_in_which_the_target_is_reached(step, year):
    result = pb.prognose(falling(step=step, target_beta=3.85), method="form")
    assert (result.times[0], result.times[-1], result.target_reached_at) == (0, 100, year)
    times = np.array(result.times)
    assert result.system.beta == pytest.approx(5 - 0.03 * times)
    before = np.where(times > 1, tail(5.03 - 0.03 * times), 0)
    assert result.system.annual_beta == pytest.approx(beta_of((tail(5 - 0.03 * times) - before) / (1 - before)))


def test_a_target_that_is_never_or_always_missed():
    assert pb.prognose(falling(target_beta=1), method="form").target_reached_at is None
    assert pb.prognose(falling(target_beta=6), method="form").target_reached_at == 0


def test_an_events_own_target():
    model = pb.set_values(falling(), {"g.target_beta": 3.85})
    assert pb.prognose(model, method="form").events["g"].target_reached_at == 39
    assert [pb.assess(model, age).below_target for age in (30, 50)] == [False, True]


def test_a_probability_that_grows_with_age():
    model = make(
        {"x": normal(0, 1)},
        {"leak": {"probability": "1 - exp(-t / 20)"}, "g": "3 - x + 0.2 * x^2 * 0"},
        {"top": gate("and", "leak", "g")},
    )
    result = pb.prognose(model, method="sampling")
    assert result.system.pf == pytest.approx((1 - np.exp(-np.arange(101) / 20)) * tail(3), rel=0.05)


def test_a_margin_that_recovers_is_not_taken_to_stay_failed():
    model = make(
        {"x": normal(0, 1), "y": normal(0, 1)}, "4 - x - where(abs(t - 23) < 1, 1.5, 0)", analysis={"horizon": 50}
    )
    assert pb.prognose(model, method="sampling").system.beta[22:25] == pytest.approx([4, 2.5, 4], abs=0.03)


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize("lasting", [0.0, 0.6, 0.9])
def test_yearly_loads_against_quadrature(lasting, method):
    fresh = (1 - lasting**2) ** 0.5
    variables = {"R": normal(0, 1), "S": normal(0, 1, yearly=True)}
    model = make(variables, f"4.5 - 0.01 * t - {lasting} * R - {fresh} * S", analysis={"horizon": 30})
    each_year = tail((4.5 - 0.01 * np.arange(1, 31)[:, None] - lasting * Z) / fresh)
    pf = -np.expm1(np.log1p(-each_year.clip(max=1 - 1e-16)).cumsum(axis=0)) @ WEIGHTS
    annual = np.diff(pf, prepend=0) / (1 - np.append(0, pf[:-1]))
    result = pb.prognose(model, method=method).system
    assert result.beta == pytest.approx(beta_of([pf[0], *pf]), abs=0.025)
    assert result.annual_beta == pytest.approx(beta_of([annual[0], *annual]), abs=0.08)
    assert pb.assess(model, 20, method=method).system.beta == pytest.approx(beta_of(pf[19]), abs=0.015)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_an_and_gate_needs_both_loads_in_the_same_year_and_a_given_event_is_for_life(method):
    variables = {"a": normal(0, 1, yearly=True), "b": normal(0, 1, yearly=True)}
    model = make(variables, {"A": "2 - a", "B": "1.5 - b", "flaw": 0.1}, {"top": gate("and", "A", "B", "flaw")})
    result = pb.assess(model, 40, method=method)
    assert result.system.pf == pytest.approx(0.1 * (1 - (1 - tail(2) * tail(1.5)) ** 40), rel=0.03)
    assert result.events["A"].pf == pytest.approx(1 - (1 - tail(2)) ** 40, rel=0.03)


def test_an_annual_target_is_judged_by_the_annual_beta():
    model = pb.set_values(make({"S": normal(0, 1, yearly=True)}, "5.005 - 0.01 * t - S"), {"target": "danish-ductile"})
    result = pb.prognose(pb.set_values(model, {"horizon": 40}), method="form")
    assert (result.target_reached_at, result.warnings) == (26, [])


def test_targets_that_do_not_fit_the_model_get_a_warning():
    assert "never recur" in pb.assess(falling(target_beta=4.7, target_period="annual")).warnings[0]
    yearly = pb.set_values(make({"S": normal(0, 1, yearly=True)}, "5 - S"), {"target": "en1990-rc2-50"})
    assert "meant for 50 years" in pb.assess(yearly, 10, method="form").warnings[0]
    assert not pb.assess(yearly, 50, method="form").warnings


def test_a_minor_event_is_not_understated_under_yearly_loads():
    variables = {"a": normal(0, 1, yearly=True), "b": normal(0, 1, yearly=True)}
    result = pb.assess(
        make(variables, {"A": "4 - a", "B": "8 - b"}, {"top": gate("or", "A", "minor"), "minor": gate("or", "B")}), 50
    )
    assert (result.gates["minor"].beta, result.warnings) == (pytest.approx(beta_of(50 * tail(8)), abs=0.05), [])
