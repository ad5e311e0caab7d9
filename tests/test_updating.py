import numpy as np
import pytest
from helpers import beta_of, case, gate, make, normal, standard, tail
from scipy import special, stats

import probilas_py as pb
from probilas_py.mechanics.inspection import corrosion_probability

R_AND_S = {"R": normal(10, 1.5), "S": normal(5, 1)}
R = np.linspace(-2, 22, 48001)
POD = {"a0": 9.0, "smallest": 0.1, "largest": 0.95, "rate": 1.5, "false_alarm": 0.03}
FOUND = 0.03 + 0.97 * np.where(R < 9, 0, 0.95 * (1 - 0.9 * np.exp(-1.5 * (R - 9).clip(0))))
LOG_SD = np.log1p(0.1**2) ** 0.5


def updated(*observations, method="auto"):
    return pb.assess(make(R_AND_S, "R - S", observations=[{"quantity": "R", **o} for o in observations]), method=method)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize(
    ("observations", "likelihood"),
    [
        ([{"value": 11, "sd": 0.5}], stats.norm.pdf(11, R, 0.5)),
        ([{"value": 9, "sd": 0.002}], stats.norm.pdf(9, R, 0.002)),
        ([{"value": 9, "cov": 0.1}], stats.lognorm.pdf(9, LOG_SD, scale=R.clip(1e-9) * np.exp(-(LOG_SD**2) / 2))),
        ([{"above": 9}], R > 9),
        ([{"above": 13.5}], R > 13.5),
        ([{"below": 8, "sd": 0.5}], special.ndtr((8 - R) / 0.5)),
        ([{"above": 9, "below": 9.2}], (R > 9) & (R < 9.2)),
        ([{"detected": True, "pod": POD}], FOUND),
        ([{"detected": False, "pod": POD}], 1 - FOUND),
        (
            [{"value": 10, "sd": 1}, {"above": 9.5}, {"detected": False, "pod": POD}],
            stats.norm.pdf(10, R) * (R > 9.5) * (1 - FOUND),
        ),
    ],
)
def test_against_quadrature(observations, likelihood, method):
    weights = stats.norm.pdf(R, 10, 1.5) * likelihood
    weights /= weights.sum()
    result = updated(*observations, method=method)
    assert result.system.beta == pytest.approx(beta_of(weights @ tail(R - 5)), abs=0.02)
    assert result.events["g"].beta == result.system.beta
    assert result.prior.beta == pytest.approx(5 / 3.25**0.5, abs=0.01)
    variable, mean = result.updated_variables["R"], weights @ R
    assert (variable.prior_mean, variable.prior_sd) == (10, 1.5)
    assert (variable.mean, variable.sd) == pytest.approx((mean, np.sqrt(weights @ (R - mean) ** 2)), rel=0.03)


def test_200_measurements_match_the_closed_form():
    values = np.random.default_rng(0).normal(9, 0.8, 200)
    variance = 1 / (1 / 1.5**2 + 200 / 0.8**2)
    mean = variance * (10 / 1.5**2 + values.sum() / 0.8**2)
    result = updated(*({"value": float(value), "sd": 0.8} for value in values))
    assert (result.system.beta, result.warnings) == (pytest.approx((mean - 5) / np.sqrt(1 + variance), abs=0.015), [])


@pytest.mark.parametrize("seed", range(8))
def test_sharp_measurements_of_correlated_sums_against_the_kalman_update(seed):
    generator = np.random.default_rng(seed)
    rows, sds, covariance = generator.normal(size=(3, 5)).round(2), generator.choice([0.003, 0.1, 1], 3), np.eye(5)
    covariance[0, 4] = covariance[4, 0] = 0.6
    values = rows @ generator.normal(size=5)
    gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + np.diag(sds**2))
    observations = [
        {"quantity": " + ".join(f"{a} * x{i}" for i, a in enumerate(row, 1)), "value": float(value), "sd": float(sd)}
        for row, value, sd in zip(rows, values, sds, strict=True)
    ]
    threshold = (gain @ values)[4] + 4 * np.sqrt((covariance - gain @ rows @ covariance)[4, 4])
    model = make(
        standard(5),
        f"{threshold} - x5",
        observations=observations,
        correlations=[{"between": ["x1", "x5"], "rho": 0.6}],
    )
    assert pb.assess(model).system.beta == pytest.approx(4, abs=0.02)


def test_a_posterior_with_two_peaks():
    model = make(standard(2), "4 - x1 - x2", observations=[{"quantity": "x1^2", "value": 2.25, "sd": 0.1}])
    assert pb.assess(model).system.beta == pytest.approx(beta_of((tail(2.5) + tail(5.5)) / 2), abs=0.02)


def test_survival_so_far():
    seen = [{"time": 40, "event": "top", "occurred": False}]
    events = {"g": "3 - 0.04 * t - x1", "flaw": 0.3}
    result = pb.prognose(
        make(standard(1), events, {"top": gate("and", "g", "flaw")}, observations=seen, analysis={"horizon": 60})
    )
    prior = 0.3 * tail(3 - 0.04 * np.arange(61))
    assert result.system.pf == pytest.approx((prior - prior[40]).clip(0) / (1 - prior[40]), rel=0.1)
    assert result.prior.pf == pytest.approx(prior, rel=0.06)
    assert not result.warnings


def test_survival_under_yearly_loads():
    seen = [{"time": 20, "event": "g", "occurred": False}]
    model = make({"R": normal(0, 1), "S": normal(0, 1, yearly=True)}, "3.5 - R - S", observations=seen)
    z = np.linspace(-8, 8, 1601)
    survival = [special.ndtr(3.5 - z) ** years @ stats.norm.pdf(z) for years in (20, 30)]
    assert pb.assess(model, 30).system.beta == pytest.approx(beta_of(1 - survival[1] / survival[0]), abs=0.02)
    assert pb.assess(model, 10).system.pf == 0


def test_a_seen_state_of_a_given_probability():
    leak = {"leak": {"probability": "1 - exp(-t / 20)"}}
    tight = make({}, leak, observations=[{"time": 30, "event": "leak", "occurred": False}])
    assert [pb.assess(tight, age).system.pf for age in (10, 40)] == pytest.approx([0, 1 - np.exp(-0.5)])
    assert pb.assess(make({}, leak, observations=[{"time": 30, "event": "leak", "occurred": True}]), 40).system.pf == 1


@pytest.mark.parametrize(("potential", "electrode", "shift"), [(-150, "cu/cuso4", 0), (-400, "calomel", -75)])
def test_half_cell_follows_equation_14(potential, electrode, shift):
    events = {"fails": "3 - 0.6 * x1 - 0.8 * x2", "corrodes": "1 - x1"}
    reading = {"event": "corrodes", "potential": potential, "electrode": electrode}
    z = np.linspace(-8, 8, 16000)
    given = [np.average(tail((3 - 0.6 * z) / 0.8), weights=stats.norm.pdf(z) * side) for side in (z > 1, z <= 1)]
    chance = corrosion_probability(potential + shift)
    result = pb.assess(make(standard(2), events, observations=[reading]))
    assert result.system.beta == pytest.approx(beta_of(chance * given[0] + (1 - chance) * given[1]), abs=0.02)


def test_an_unlikely_row_is_named():
    rows = [{"value": 10.1, "sd": 0.3}] * 30 + [{"value": 13, "sd": 0.3, "source": "cores.csv, row 32"}]
    (warning,) = updated(*({**row, "spot": "A"} for row in rows)).warnings
    assert "was used" in warning
    assert "cores.csv, row 32" in warning
    assert "observation 1" in updated({"value": 19, "sd": 0.5}).warnings[0]


def test_contradictory_data_give_no_number():
    with pytest.raises(pb.AnalysisError, match="agree with all"):
        updated({"above": 11, "spot": "A"}, {"below": 9, "spot": "A"})


def test_what_is_switched_off_or_unused_changes_nothing():
    assert updated({"value": 7, "sd": 0.1, "enabled": False}).system == pb.assess(make(R_AND_S, "R - S")).system
    unused = pb.load(case("mean_fails"))
    data = make(
        standard(1) | {"unused": normal(3, 1)}, "x1", observations=[{"quantity": "unused", "value": 4, "sd": 0.1}]
    )
    assert pb.assess(unused.with_observations(data.observations)).system.beta == pytest.approx(-1, abs=0.01)
