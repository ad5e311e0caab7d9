"""Readings from several places in a model without positions, and which of them move the verdict."""

import json

import numpy as np
import pytest
from helpers import SAMPLES, beta_of, gate, make, normal, standard, tail
from scipy import stats

import probilas_py as pb
from probilas_py.analyses.changes import compare
from probilas_py.cli.tables import print_changes
from probilas_py.model.elements.core import Observation
from probilas_py.progress import silent
from probilas_py.system.preparation import prepare
from probilas_py.system.settings import Settings

R_AND_S = {"R": normal(10, 1.5), "S": normal(5, 1)}
POD = {"a0": 5.5, "smallest": 0.1, "largest": 0.95, "rate": 1.5, "false_alarm": 0.03}


def model_with(*rows):
    return make(R_AND_S, "R - S", observations=list(rows))


def readings(quantity, values, sd, **keys):
    return [{"quantity": quantity, "value": float(value), "sd": sd, **keys} for value in values]


def kalman(mean, sd, values, error):
    variance = 1 / (sd**-2 + len(values) / error**2)
    return variance * (mean / sd**2 + sum(values) / error**2), variance


def exact(r=(), s=(), error=0.3):
    (r_mean, r_variance), (s_mean, s_variance) = kalman(10, 1.5, r, error), kalman(5, 1, s, error)
    return (r_mean - s_mean) / np.sqrt(r_variance + s_variance)


def counted(model, age=50.0):
    return [row.number for row in prepare(model, Settings(), np.array([age])).posterior.rows]


def test_the_worst_spot_is_low_for_a_resistance_and_high_for_a_load():
    result = pb.assess(model_with(*readings("R", [11, 8, 10.5], 0.3), *readings("S", [4, 4.2, 6.5], 0.3)))
    assert result.system.beta == pytest.approx(exact([8], [6.5]), abs=0.02)
    for warning, name in zip(result.warnings, ("observation 2 (R: 8", "observation 6 (S: 6.5"), strict=True):
        assert all(part in warning for part in (f"worst spot: {name}", "`spot`", "`probilas fit`"))


@pytest.mark.parametrize(("key", "places", "name"), [("spot", "AABB", "spot 'A'"), ("x", [0, 0, 7, 7], "x = 0 m")])
def test_repeats_at_one_place_are_pooled_first(key, places, name):
    rows = [row | {key: place} for row, place in zip(readings("R", [8.2, 8.6, 8.1, 12], 0.3), places, strict=True)]
    result = pb.assess(model_with(*rows))
    assert result.system.beta == pytest.approx(exact([8.2, 8.6]), abs=0.02)
    assert name in result.warnings[0]


def test_scattered_readings_do_not_shrink_the_scatter():
    values = np.random.default_rng(0).normal(10, 1, 200)
    found = pb.assess(model_with(*readings("R", values, 0.3))).updated_variables["R"]
    assert (found.mean, found.sd**2) == pytest.approx(kalman(10, 1.5, [values.min()], 0.3), rel=0.04)


def test_a_worse_reading_does_not_raise_beta():
    values = [11, 9.9, 9.89, 8]
    betas = [pb.assess(model_with(*readings("R", values[:count], 0.3))).system.beta for count in range(1, 5)]
    assert np.diff(betas).max() < 0.01


def test_many_rough_bad_readings_are_not_given_up_for_one_worse():
    values = [5] * 20 + [-4]
    result = pb.assess(model_with(*readings("R", values, 2.5)))
    assert result.system.beta == pytest.approx(exact(values, error=2.5), abs=0.02)
    assert exact(values, error=2.5) < exact([-4], error=2.5) - 0.2


def test_the_worst_among_readings_with_different_errors():
    rows = [*readings("R", [6], 4.0), *readings("R", [8], 0.2)]
    rows += [{"quantity": "R", "value": 9 + i / 3, "sd": 0.3 + i / 50} for i in range(9)]
    assert exact([8], error=0.2) > exact([6], error=4.0) + 0.1
    assert counted(model_with(*rows)) == [1]


@pytest.mark.parametrize(
    ("losses", "kept"), [([1, 2, 3, 4], [1, 2, 3, 4]), ([1, 3.6, 3, 4], [2]), ([1, 2, 3, 1], [1, 2, 3])]
)
def test_ageing_is_no_scatter(losses, kept):
    rows = [{"quantity": "rate * t", "time": 10 * i, "value": loss, "sd": 0.1} for i, loss in enumerate(losses, 1)]
    rows[:3] = [row | {"spot": "A"} for row in rows[:3]] if len(kept) == 3 else rows[:3]
    model = make({"rate": normal(0.05, 0.04), "R": normal(12, 2)}, "R - rate * t", observations=rows)
    assert counted(model) == kept


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ({"quantity": "R", "above": 11}, {"quantity": "R", "below": 9}),
        ({"quantity": "S", "below": 4}, {"quantity": "S", "value": 6, "sd": 0.3}),
        ({"quantity": "S", "detected": False, "pod": POD}, {"quantity": "S", "detected": True, "pod": POD}),
        ({"event": "weak", "occurred": False}, {"event": "weak", "occurred": True}),
        ({"event": "leak", "occurred": False, "time": 30}, {"event": "leak", "occurred": True, "time": 20}),
    ],
)
def test_contradictions_between_places(good, bad):
    events = {"g": "R - S", "weak": "R - 9", "leak": {"probability": "1 - exp(-t / 200)"}}
    model = make(R_AND_S, events, {"top": gate("and", "g", "leak")}, observations=[good, good, bad, good])
    assert counted(model) == [3]


def test_a_state_that_sets_in_is_no_contradiction():
    seen = [{"event": "g", "occurred": False, "time": 20}, {"event": "g", "occurred": True, "time": 30}]
    for event in ("3 - 0.1 * t - x1", {"probability": "1 - exp(-t / 20)"}):
        assert counted(make(standard(1), {"g": event}, observations=seen)) == [1, 2]


def test_clean_openings_do_not_hide_a_bad_one_in_the_girder():
    girder = pb.load(SAMPLES / "girder_bridge.toml")
    rows = readings("loss_chloride_midspan", [0, 0, 0.18, 0, 0, 0], 0.02, time=40)
    assert counted(girder.with_observations(Observation(**row) for row in rows)) == [3]


def test_paths_and_curves_belong_to_the_updated_model():
    """The bound rules `a` out until age 40. A normal density in its place would let `a` lead from the start."""
    events = {"a": {"limit_state": "1.8 - 0.02 * t - x1", "location": "A"}}
    events["b"] = {"limit_state": "3 - 0.3 * x1 - x2", "location": "B"}
    bound = [{"quantity": "x1", "below": 1}]
    model = make(standard(2), events, {"top": gate("or", "a", "b")}, observations=bound, analysis={"horizon": 60})
    x1, x2 = np.random.default_rng(1).standard_normal((2, 3_000_000))
    x1, x2 = x1[x1 < 1], x2[x1 < 1]
    b = beta_of(np.mean(0.3 * x1 + x2 >= 3))
    curve = pb.prognose(model)
    assert [(period.events, period.start) for period in curve.periods] == [(["b"], 0), (["a"], 41)]
    assert curve.events["b"].beta == pytest.approx([b] * 61, abs=0.03)
    assert min(curve.events["a"].beta[:40]) == np.inf
    a = [beta_of(np.mean(x1 >= 1.8 - 0.02 * age)) for age in (45, 60)]
    assert curve.events["a"].beta[45::15] == pytest.approx(a, abs=0.03)
    state = pb.assess(model, 20)
    assert ([path.events for path in state.paths], [spot.name for spot in state.hot_spots]) == ([["b"]], ["B"])


def test_a_path_that_is_ruled_out_far_from_the_mean():
    events = {"a": "2.6 - x1", "b": "4.2 - x2", "flaw": 0.5}
    gates = {"top": gate("or", "both", "b"), "both": gate("and", "a", "flaw")}
    seen = [{"event": "seen", "occurred": False}]
    state = pb.assess(make(standard(2), events | {"seen": "1 - x1"}, gates, observations=seen))
    assert [(path.events, path.share) for path in state.paths] == [(["b"], 1)]
    assert (state.events["a"].pf, state.gates["both"].pf) == (0, 0)


def test_event_curves_under_yearly_loads():
    variables = {"R": normal(0, 1), "S": normal(0, 1, yearly=True), "x1": normal(0, 1)}
    events, bound = {"a": "4 - R - S", "b": "3.1 - x1"}, [{"quantity": "R", "below": 0}]
    model = make(variables, events, {"top": gate("or", "a", "b")}, observations=bound, analysis={"horizon": 20})
    z = np.linspace(-8, 0, 4000)
    a = [beta_of(np.average(1 - tail(z - 4) ** years, weights=stats.norm.pdf(z))) for years in (10, 20)]
    curve = pb.prognose(model)
    assert curve.events["a"].beta[10::10] == pytest.approx(a, abs=0.05)
    assert [period.events for period in curve.periods] == [["b"]]


def test_the_readings_that_moved_the_verdict_most(capsys):
    after = model_with(*readings("R", [11, 8, 10.5], 0.3), *readings("S", [4, 4.2], 0.3, spot="deck"))
    changes = compare(model_with(), after, None, "auto", 0, silent)
    everything = exact([8], [4, 4.2])
    assert [(each.name, each.effect) for each in changes.weightiest] == [
        ("observation 2 (R: 8 ± 0.3)", pytest.approx(everything - exact([11, 10.5], [4, 4.2]), abs=0.05)),
        ("the 2 readings of 'S' at spot 'deck'", pytest.approx(everything - exact([8]), abs=0.05)),
    ]
    assert set(json.loads(json.dumps(changes.to_dict()))["weightiest"][0]) == {"name", "effect"}
    print_changes(after, changes, 5, 0)
    assert "spot 'deck'" in capsys.readouterr().out


def test_the_weightiest_among_many_quantities(monkeypatch):
    monkeypatch.setattr("probilas_py.analyses.influence._MOST_SOLVED", 2)
    rows = [{"quantity": f"x{i}", "value": 2.0 if i == 4 else 0.0, "sd": 0.5} for i in range(1, 5)]
    margin = "4 - x4 - 0.01 * (" + " + ".join(f"x{i}" for i in range(1, 4)) + ")"
    before = make(standard(4), margin)
    (found,) = compare(before, make(standard(4), margin, observations=rows), None, "auto", 0, silent).weightiest
    assert ("x4" in found.name, found.effect) == (True, pytest.approx(2.4 / 0.2**0.5 - 4, abs=0.05))
