import numpy as np
import pytest
from helpers import beta_of, case, gate, make, normal, standard, tail
from scipy import stats

import probilas_py as pb
from probilas_py.reliability.subset import subset_simulation


def total(pattern, first, last):
    return "(" + " + ".join(pattern.format(i) for i in range(first, last + 1)) + ")"


# The rp problems are those of the TNO reliability benchmark, with their published probabilities.
HARD = {
    "rp31, sharp parabola": (2, "2 - x2 + 256 * x1^4", 3.23e-3),
    "rp35, three design points": (2, "min(2 - x2 + exp(-0.1 * x1^2) + (0.2 * x1)^4, 4.5 - x1 * x2)", 3.48e-3),
    "rp57, corner and island": (2, "min(max(-x1^2 + x2^3 + 3, 2 - x1 - 8 * x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)", 2.84e-2),
    "rp63, the median fails but few others": (100, f"0.1 * {total('x{}^2', 2, 100)} - 4.5 - x1", 3.79e-4),
    "rp89, hidden branch": (2, "min(-x1^2 - x2 + 8, -x1 / 5 - x2 + 6)", 5.43e-3),
    "rp111, four design points": (2, "12.5 - abs(x1 * x2)", 8.03e-7),
    "sphere": (10, f"50 - {total('x{}^2', 1, 10)}", stats.chi2.sf(50, 10)),
    "tiny ball": (5, f"{total('x{}^2', 1, 5)} - 0.05", stats.chi2.cdf(0.05, 5)),
    "steps": (4, "where(x1 > 2, where(x2 > 2, where(x3 > 2, -1, 1), 1), 1)", tail(2) ** 3),
    "jump": (2, "5 - x1 - where(x2 > 2.5, 3, 0)", tail(2.5) * tail(2) + tail(5)),
    "band": (1, "abs(x1 - 3) - 0.01", tail(2.99) - tail(3.01)),
    "island": (2, "min(5 - x1, (x1 + 2)^2 + (x2 - 2)^2 - 0.04)", stats.ncx2.cdf(0.04, 2, 8) + tail(5)),
    "twenty branches": (20, "min(" + ", ".join(f"4 - x{i}" for i in range(1, 21)) + ")", 20 * tail(4)),
    "far tail": (1, "30 - x1", tail(30)),
}


@pytest.mark.parametrize("name", HARD)
def test_auto_is_right_and_says_where_form_is_not(name):
    size, margin, pf = HARD[name]
    result = pb.assess(make(standard(size), margin))
    assert result.system.beta == pytest.approx(beta_of(pf), abs=0.02)
    off = abs(result.system.form_beta - result.system.beta) > 0.2
    assert any("FORM is off" in warning for warning in result.warnings) == off


def test_the_warning_says_why():
    (warning,) = pb.assess(pb.load(case("rp54"))).warnings
    assert "beta 1.59" in warning
    assert "strongly curved" in warning


def test_a_nearly_certain_failure_keeps_its_precision():
    z = np.linspace(-8, 8, 2001)
    survival = tail(6 - 0.05 * z**2) @ stats.norm.pdf(z) * 0.008
    assert pb.assess(make(standard(2), "x1 - 6 + 0.05 * x2^2")).system.beta == pytest.approx(
        -beta_of(survival), abs=0.01
    )


def test_auto_keeps_an_exact_form_value():
    result = pb.assess(make({"R": normal(10, 1.5), "S": normal(2, 2)}, "R - S"))
    assert (result.system.beta, result.warnings) == (pytest.approx(3.2), [])
    assert 0 < result.system.cov < 0.02


def test_the_reported_error_is_the_real_scatter():
    model = make(standard(2), "3 - x1 + 0.3 * x2^2")
    z = np.linspace(-8, 8, 2001)
    exact = tail(3 + 0.3 * z**2) @ stats.norm.pdf(z) * 0.008
    runs = [pb.assess(model, method="sampling", seed=seed).system for seed in range(25)]
    errors = np.array([(run.pf / exact - 1) / run.cov for run in runs])
    assert 0.55 < errors.std() < 1.4
    assert abs(errors.mean()) < 0.7


def test_the_same_input_gives_the_same_output():
    model = pb.load(case("rp60"))
    assert pb.assess(model, seed=4).to_dict() == pb.assess(model, seed=4).to_dict()


def test_gates_and_events_are_corrected_too():
    model = make(
        standard(3),
        {"curved": "2 - x2 + 256 * x1^4", "e": "3 - x3"},
        {"top": gate("or", "inner", "e"), "inner": gate("or", "curved")},
    )
    result = pb.assess(model)
    assert result.events["curved"].beta == pytest.approx(2, abs=1e-3)
    assert [result.events["curved"].sampled_beta, result.gates["inner"].beta] == pytest.approx([2.724] * 2, abs=0.03)
    assert pb.assess(model, method="sampling").events["curved"].beta == pytest.approx(2.724, abs=0.03)


def test_subset_simulation_against_a_closed_form():
    generator = np.random.default_rng(0)
    runs = [
        subset_simulation(lambda u: 4.5 - u.sum(axis=1) / 30**0.5, 30, 500, generator).probability for _ in range(8)
    ]
    assert np.mean(runs) == pytest.approx(tail(4.5), rel=0.2)


def test_subset_simulation_leads_the_way_where_there_is_no_design_point():
    """A staircase has no slope anywhere, and failure lies in a corner that no ray hits."""
    signs = [1, -1, 1, 1, -1, -1, 1, -1]
    steps = " + ".join(f"where({s} * x{i} > 0.5, 0, 1) + where({s} * x{i} > 1.2, 0, 1)" for i, s in enumerate(signs, 1))
    box = " + ".join(f"where(abs(x{i}) > 1.8, 1, 0)" for i in range(1, 9))
    result = pb.assess(make(standard(8), f"{steps} + {box} - 0.5"))
    assert result.system.beta == pytest.approx(beta_of((tail(1.2) - tail(1.8)) ** 8), abs=0.04)


def test_progress_can_cancel():
    def stop(work, done):
        if work == "Sampling":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pb.assess(pb.load(case("rp22")), progress=stop)
