import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from probilas_py.model.elements.core import Variable
from probilas_py.reliability import DISTRIBUTIONS
from probilas_py.reliability.distributions import marginal
from probilas_py.reliability.multinormal import log_polyhedron
from probilas_py.reliability.nataf import normal_correlation

Z = np.linspace(-9, 9, 3601)
WEIGHTS = stats.norm.pdf(Z) * (Z[1] - Z[0])


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@given(st.sampled_from(DISTRIBUTIONS), st.floats(0.5, 5e4), st.floats(0.01, 0.9))
def test_mean_and_sd_are_those_of_the_variable(dist, mean, cov):
    cov = 1 if dist == "exponential" else cov
    bounds = {"lower": 0, "upper": 4 * mean} if dist == "beta" else {}
    x = Variable(dist=dist, mean=mean, cov=cov, **bounds).marginal().value(Z)
    assert WEIGHTS @ x == pytest.approx(mean, rel=1e-6)
    assert np.sqrt(WEIGHTS @ (x - mean) ** 2) == pytest.approx(cov * mean, rel=1e-5)


@given(st.sampled_from(DISTRIBUTIONS), st.floats(0.02, 0.9), st.floats(-5, 5))
def test_slope_and_inverse(dist, cov, z):
    m = marginal(dist, 10.0, 10 * cov, *((0.0, 40.0) if dist == "beta" else ()))
    z = np.array([z])
    assert m.slope(z, m.value(z)) == pytest.approx((m.value(z + 1e-4) - m.value(z - 1e-4)) / 2e-4, rel=1e-4)
    assert m.standard(m.value(z)[0]) == pytest.approx(z[0], abs=1e-5)


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        (marginal("gumbel", np.euler_gamma, np.pi / 6**0.5), stats.gumbel_r()),
        (marginal("exponential", 2.0, 2.0), stats.expon(scale=2)),
        (marginal("gamma", 6.0, 12**0.5), stats.gamma(3, scale=2)),
        (marginal("gamma", 400.0, 20.0), stats.gamma(400)),
        (
            marginal("weibull", *map(float, (stats.weibull_min(3).mean(), stats.weibull_min(3).std()))),
            stats.weibull_min(3),
        ),
    ],
)
def test_far_tails(mine, theirs):
    for z in (9.0, 20.0, 30.0):
        assert theirs.logsf(mine.value(np.array([z]))[0]) == pytest.approx(special.log_ndtr(-z), rel=1e-6)
        assert theirs.logcdf(mine.value(np.array([-z]))[0]) == pytest.approx(special.log_ndtr(-z), rel=1e-6)


@pytest.mark.parametrize(("mean", "sd"), [(0.33, 0.06), (0.5, 0.45), (0.02, 0.03), (0.5, 0.001), (0.9, 0.02)])
def test_beta_rises_steadily_and_has_the_right_far_tail(mean, sd):
    m = marginal("beta", mean, sd, 0.0, 1.0)
    assert (np.diff(m.value(np.linspace(-45, 45, 5001))) >= 0).all()
    for z in (-3.3, -8.7, -21.3) if m.a > 0.4 else (-3.3,):
        assert np.log(special.betainc(m.a, m.b, m.value(np.array([z]))[0])) == pytest.approx(
            special.log_ndtr(z), rel=1e-6
        )


@pytest.mark.parametrize(("lower", "upper"), [(8, 13), (-np.inf, 9), (0, np.inf), (30, np.inf), (-20, -10)])
def test_truncation_keeps_the_parents_parameters(lower, upper):
    z = np.linspace(-4, 4, 9)
    m = marginal("normal", 10.0, 2.0, lower, upper)
    assert m.value(z) == pytest.approx(stats.truncnorm((lower - 10) / 2, (upper - 10) / 2, 10, 2).ppf(special.ndtr(z)))
    assert m.slope(z, m.value(z)) == pytest.approx((m.value(z + 1e-4) - m.value(z - 1e-4)) / 2e-4, rel=1e-4)


@pytest.mark.parametrize("dist", DISTRIBUTIONS[1:6])
def test_truncated_quantiles_follow_the_parent(dist):
    parent, cut = marginal(dist, 10.0, 10.0 if dist == "exponential" else 3.0), marginal(dist, 10.0, 3.0, 7.0, 15.0)
    low, high, middle = (special.ndtr(parent.standard(x)) for x in (7, 15, cut.value(np.zeros(1))[0]))
    assert middle == pytest.approx((low + high) / 2)


def test_nataf_matches_the_closed_forms():
    a, b = marginal("lognormal", 10.0, 4.0), marginal("lognormal", 12.0, 9.0)
    assert normal_correlation(a, b, 0.6) == pytest.approx(np.log1p(0.6 * 0.4 * 0.75) / (a.log_sd * b.log_sd))
    flat = marginal("uniform", 0.0, 1.0)
    assert normal_correlation(flat, flat, -0.5) == pytest.approx(2 * np.sin(np.pi * -0.5 / 6))


@pytest.mark.parametrize(("count", "rho", "beta"), [(2, 0.5, 3), (2, 0.9, 8), (5, 0.3, 4), (8, 0.6, 6), (3, 0.2, 15)])
def test_multinormal_has_a_relative_error_far_out(count, rho, beta):
    normals = np.hstack([np.full((count, 1), rho**0.5), np.eye(count) * (1 - rho) ** 0.5])
    z = np.linspace(-10, 40, 20001)
    logs = stats.norm.logpdf(z) + count * special.log_ndtr((rho**0.5 * z - beta) / (1 - rho) ** 0.5)
    computed = log_polyhedron(normals[None], np.full((1, count), float(beta)), 4096)[0]
    assert computed == pytest.approx(special.logsumexp(logs) + np.log(z[1] - z[0]), abs=0.01)
