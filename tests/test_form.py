import numpy as np
import pytest
from helpers import case, make, normal, standard, tail
from scipy import optimize

import probilas_py as pb
from probilas_py.system.space import Space


def form(model, at=None):
    return pb.assess(model, at, method="form")


def test_closed_form_of_a_linear_margin():
    event = form(make({"R": normal(10, 1.5), "S": normal(5, 2)}, "R - S")).events["g"]
    assert (event.beta, event.pf) == pytest.approx((2, tail(2)))
    assert event.alpha == pytest.approx({"R": -0.6, "S": 0.8})
    assert event.design_point == pytest.approx({"R": 8.2, "S": 8.2})
    assert vars(event.elasticities["R"]) == pytest.approx({"mean": 2, "sd": -0.36})
    assert vars(event.elasticities["S"]) == pytest.approx({"mean": -1, "sd": -0.64})


@pytest.mark.parametrize(("name", "at"), [("correlated", 0), ("rp14", 0), ("late_corrosion", 50), ("mean_fails", 0)])
def test_elasticities_match_solving_again(name, at):
    model = pb.load(case(name))
    event = form(model, at).events[model.top]
    for variable, elasticity in event.elasticities.items():
        mean, sd = model.variables[variable].moments
        for found, (by_mean, by_sd) in ((elasticity.mean, (1e-3, 0)), (elasticity.sd, (0, 1e-2))):
            changes = [{"mean": mean * (1 + way * by_mean), "sd": sd * (1 + way * by_sd)} for way in (1, -1)]
            up, down = (form(pb.set_values(model, {variable: c}), at).events[model.top].beta for c in changes)
            assert found == pytest.approx((up - down) / (2 * (by_mean + by_sd)) / event.beta, rel=0.01, abs=2e-3)


def test_alpha_of_correlated_variables_does_not_depend_on_their_order():
    variables = {"R": normal(10, 1.5), "S": normal(5, 2), "unused": normal(0, 1)}
    links = [{"between": ["R", "S"], "rho": 0.5}, {"between": ["R", "unused"], "rho": 0.4}]
    for order in (variables, dict(reversed(variables.items()))):
        event = form(make(order, "R - S", correlations=links)).events["g"]
        assert event.beta == pytest.approx(5 / 3.25**0.5)
        assert event.alpha == pytest.approx({"R": -0.6, "S": 0.8})


@pytest.mark.parametrize(
    ("margin", "beta"),
    [
        ("x1 - x2", 0),
        ("50 - x1", 50),
        ("-25 - x1", -25),
        ("27 - x1^3", 3),
        ("12.5 - abs(x1 * x2)", 5),
        ("max(4 - x1 - x2, 0)", 8**0.5),
        ("max(3 - x1, 4 - x2)", 5),
        ("max(1 - x1, 1 - x2, 1 - x3, 1 - x4)", 2),
        ("min(6 - x1, 400 - 100 * x2)", 4),
        ("5 - x1 - 9 * max(x2 - 3, 0)", 32 / 82**0.5),
        ("1 - 0.01 / (x1 + 3)", 2.99),
        ("exp(20 - 5 * x1) - 1", 4),
    ],
)
def test_nearest_design_point(margin, beta):
    event = form(make(standard(4), margin)).events["g"]
    assert event.converged
    assert event.beta == pytest.approx(beta, abs=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_late_corrosion_against_a_general_optimiser(seed):
    generator = np.random.default_rng(seed)
    values = {"cover": generator.uniform(45, 85), "icorr": generator.uniform(1, 6), "M": generator.uniform(25, 55)}
    model, age = pb.set_values(pb.load(case("late_corrosion")), values), int(generator.integers(15, 70))
    state, t = Space(model, False).limit_states["flexure"], np.array([float(age)])
    constraint = {"type": "eq", "fun": lambda u: state.values(u[None], t)[0] / 10}
    with np.errstate(all="ignore"):
        starts = generator.standard_normal((20, 7)) + np.array([-3, 2, 0, -1, 2, 0, 0]) * (np.arange(20)[:, None] % 2)
        runs = [optimize.minimize(lambda u: u @ u, u, method="SLSQP", constraints=constraint) for u in starts]
    nearest = min(run.fun for run in runs if run.success) ** 0.5
    assert form(model, age).events["flexure"].beta == pytest.approx(nearest, abs=2e-3)
    assert pb.prognose(model, method="form").events["flexure"].beta[age] == pytest.approx(nearest, abs=2e-3)


def test_a_design_point_that_exists_in_one_year_only():
    model = make(standard(2), "min(5 - x1, where(t == 37, 3, 90) - x2)")
    assert pb.prognose(model, method="form").events["g"].beta[36:39] == pytest.approx([5, 3, 5])


@pytest.mark.parametrize("method", ["form", "sorm", "auto", "sampling"])
@pytest.mark.parametrize(
    ("margin", "pf"), [("x^2 + 1", 0), ("-exp(x)", 1), ("a - b", 0), ("2", 0), ("0", 1), ("1 - t * x", 0)]
)
def test_what_cannot_occur_or_is_certain_gets_no_made_up_beta(margin, pf, method):
    flat = {"a": {"dist": "uniform", "lower": 5, "upper": 6}, "b": {"dist": "uniform", "lower": 4, "upper": 5}}
    result = pb.assess(make({"x": normal(0, 1), **flat}, margin), 0, method=method)
    assert (result.system.pf, result.events["g"].pf, result.warnings) == (pf, pf, [])
    assert result.to_dict()["system"]["beta"] is None


def test_no_failure_found_is_said():
    result = pb.assess(make(standard(1), "x1^2 - 2 * x1 + 2"))
    assert result.system.pf == 0
    assert "found no point of failure" in result.warnings[0]


def test_a_search_that_does_not_converge_stays_flagged():
    model = make(
        standard(2), {"jump": "where(x1 + x2 > 4, -1, 1)", "e": 1e-9}, {"top": {"type": "or", "inputs": ["jump", "e"]}}
    )
    with pytest.raises(pb.AnalysisError, match="did not converge for 'jump'") as caught:
        form(model)
    partial = caught.value.result
    assert not (partial.trustworthy or partial.events["jump"].converged or partial.gates["top"].converged)
    assert partial.to_dict()["system"]["pf"] is None
    assert pb.assess(model).system.beta == pytest.approx(8**0.5, abs=0.01)


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize("margin", ["3 + sqrt(x1 + 1) - x2", "log(x1 - 1)", "sqrt(-1 - x1^2)", "sqrt(5 - t)"])
def test_a_margin_that_is_undefined_where_it_matters_gives_no_number(margin, method):
    with pytest.raises(pb.AnalysisError):
        pb.assess(make(standard(2), margin), method=method)


def test_implausible_design_values_are_flagged():
    result = form(
        make({"R": normal(10, 2, plausible=[5, 15], unit="kN"), "S": normal(2, 0.1, plausible=[0, 4])}, "R - S")
    )
    assert result.events["g"].implausible == ["R"]
    assert "R = 2.02 kN" in result.warnings[0]


def test_sorm_matches_the_formula_for_a_paraboloid():
    result = pb.assess(make(standard(3), "3 - x1 + 0.1 * x2^2 - 0.05 * x3^2"), method="sorm")
    psi = np.exp(-4.5) / np.sqrt(2 * np.pi) / tail(3)
    assert result.system.pf == pytest.approx(tail(3) / np.sqrt((1 + 0.2 * psi) * (1 - 0.1 * psi)), rel=1e-3)
    assert result.system.form_beta == pytest.approx(3, abs=2e-3)


def test_sorm_warns_and_goes_on_where_a_curvature_rules_it_out():
    result = pb.assess(make(standard(2), "3 - x1 - 0.16 * x2^2"), method="sorm")
    assert result.events["g"].beta == pytest.approx(3, abs=2e-3)
    assert any("rules out SORM" in warning for warning in result.warnings)


def test_plain_form_warns_of_strong_curvature():
    assert "curved" in form(pb.load(case("rp54"))).warnings[0]


def test_a_design_point_on_a_curved_ridge_is_followed_through_the_years():
    model = pb.set_values(pb.load(case("t_beam")), {"cover": 43.548, "fc": 29.638, "D0": 31.484, "Dc": 63.488})
    steps = np.diff(pb.prognose(model, method="form").events["flexure"].beta[80:])
    assert (steps.min() > -0.1, steps.max() < 0) == (True, True)
