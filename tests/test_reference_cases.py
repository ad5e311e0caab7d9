"""The cases whose answers were found by other programs."""

import numpy as np
import pytest
from helpers import EXPECTED, beta_of, case, tail
from scipy import stats

import probilas_py as pb

NEARLY_LINEAR = {"girder_components", "girder_tree", "crack_width", "t_beam", "late_corrosion", "slab_modes"}
NEARLY_LINEAR |= {"far_tail", "mean_fails", "correlated", "two_of_four", "rp14"}
ROWS = [(name, row) for name, rows in EXPECTED.items() for row in rows]


def rows(keep):
    kept = [(name, row) for name, row in ROWS if keep(name, row)]
    return pytest.mark.parametrize(("name", "row"), kept, ids=[f"{name}-{row['time']}" for name, row in kept])


@rows(lambda name, row: "form" in row)
def test_form(name, row):
    result = pb.assess(pb.load(case(name)), row["time"], method="form")
    for event, wanted in row["form"].items():
        assert result.events[event].converged
        assert result.events[event].beta == pytest.approx(wanted["beta"], abs=0.002)
        if name not in ("correlated", "rp75", "rp28"):
            assert {v: result.events[event].alpha[v] for v in wanted["alpha"]} == pytest.approx(
                wanted["alpha"], abs=0.005
            )
    if name in NEARLY_LINEAR:
        assert result.system.beta == pytest.approx(row["beta"], abs=0.1)


@rows(lambda name, row: True)
def test_auto(name, row):
    system = pb.assess(pb.load(case(name)), row["time"]).system
    assert system.beta == pytest.approx(row["beta"], abs=0.02)
    assert system.annual_beta == pytest.approx(row.get("annual_beta", system.annual_beta), abs=0.03)


@pytest.mark.parametrize("name", ["late_corrosion", "girder_tree", "yearly_load"])
def test_a_prognosis_passes_through_the_same_values(name):
    model = pb.load(case(name))
    by_form, verified = pb.prognose(model, method="form"), pb.prognose(model)
    for row in EXPECTED[name]:
        assert verified.system.beta[row["time"]] == pytest.approx(row["beta"], abs=0.03)
        for event, wanted in row.get("form", {}).items():
            assert by_form.events[event].beta[row["time"]] == pytest.approx(wanted["beta"], abs=0.002)
    assert (np.diff(verified.system.pf) >= 0).all()


def test_t_beam_also_fails_where_its_concrete_has_no_strength():
    """With fc normal, the lever arm d - force / (1.7 fc b) is too short for 0 < fc < 1.6 MPa, 6.3 sd below the mean."""
    force = 8 * np.pi / 4 * 35.8**2 * 500
    weakest = force / (1.7 * 2600 * (729.94 - 660.206e6 / force))
    by_hand = beta_of(stats.norm(32, 4.8).cdf(weakest) - stats.norm(32, 4.8).cdf(0) + tail(7.45))
    assert by_hand == pytest.approx(6.35, abs=0.01)
    result = pb.assess(pb.load(case("t_beam")), 0)
    assert result.system.beta == pytest.approx(by_hand, abs=0.02)
    assert "beside a division by 0" in result.warnings[0]
    assert "the next design point has beta 7.47" in result.warnings[0]


def test_t_beam_has_the_printed_annual_beta():
    assert pb.assess(pb.load(case("t_beam")), 100).system.annual_beta == pytest.approx(4.76, abs=0.1)


def test_far_design_points_do_not_disturb_the_t_beams_curve():
    result = pb.prognose(pb.load(case("t_beam")), method="form")
    assert result.system.beta == pytest.approx(result.events["flexure"].beta, abs=0.15)
    assert np.diff(result.system.beta).max() < 1e-3
