"""The top event alone, and bounds where its diagram is too large."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import case, make, random_gates, reference_data

import probilas_py as pb
from probilas_py.cli.tables import print_assessment
from probilas_py.system.logic import bounds, diagram, top


def random_tree(seed):
    generator = np.random.default_rng(seed)
    chances = {f"e{i}": float(generator.choice([0, 1, 0.9, *generator.uniform(0, 0.5, 20)])) for i in range(10)}
    kinds = ("or", "and", "atleast", "not", "xor") if seed % 2 else ("or", "and", "or", "and", "not")
    return make({}, chances, random_gates(generator, chances, int(generator.integers(3, 25)), kinds))


def vote(chance=0.3, **tables):
    events = {f"e{i}": {"probability": chance} for i in range(30)}
    return make({}, events, {"top": {"type": "atleast", "k": 15, "inputs": list(events)}}, **tables)


def force_bounds(monkeypatch, cut, passes=1):
    def refuse(*_):
        raise diagram.TooEntangled("")

    monkeypatch.setattr(top, "Diagram", refuse)
    monkeypatch.setattr(bounds, "_FIRST_CUT", cut)
    monkeypatch.setattr(bounds, "_MOST_PASSES", passes)


def test_the_top_alone_is_that_of_the_full_analysis():
    for seed in range(150):
        full, alone = pb.assess(random_tree(seed)), pb.assess(random_tree(seed), top_only=True)
        assert (alone.system.pf, alone.system.beta) == pytest.approx((full.system.pf, full.system.beta), rel=1e-9)
        assert alone.to_dict().keys() == full.to_dict().keys()
        assert not (alone.events or alone.gates or alone.paths)


@pytest.mark.parametrize(("cut", "passes"), [(1, 0), (0.3, 1), (0.01, 1), (0.01, 8)])
def test_bounds_hold_the_exact_value(monkeypatch, cut, passes):
    force_bounds(monkeypatch, cut, passes)
    widths = []
    for model in map(random_tree, range(60)):
        exact, system = pb.assess(model).system.pf, pb.assess(model, top_only=True).system
        low, high = system.pf_bounds or (system.pf * (1 - 1e-12), system.pf * (1 + 1e-12))
        assert low <= exact <= high
        widths.append(high - low)
    assert max(widths) < 1e-6 if passes > 1 else max(widths) > 1e-4


def test_little_work_still_gives_bounds(monkeypatch):
    exact = pb.assess(vote()).system.pf
    force_bounds(monkeypatch, 1e-4, 8)
    monkeypatch.setattr(bounds, "MOST_WORK", 20_000)
    low, high = pb.assess(vote(), top_only=True).system.pf_bounds
    assert low <= exact <= high


def test_a_tree_that_is_too_large_gets_bounds_on_the_safe_side(monkeypatch, capsys):
    model = vote("0.03 * t", analysis={"horizon": 10})
    exact = pb.assess(model).system
    assert pb.assess(model, top_only=True).system.annual_beta == pytest.approx(exact.annual_beta)
    monkeypatch.setattr(diagram, "_SMALL_CAPACITY", 100)
    monkeypatch.setattr(diagram, "_LARGE_CAPACITY", 200)
    result = pb.assess(model)
    system = json.loads(json.dumps(result.to_dict()))["system"]
    assert system["pf_bounds"][0] <= exact.pf <= system["pf_bounds"][1] == system["pf"] < 1.01 * exact.pf
    assert system["beta"] == system["beta_bounds"][0] <= exact.beta <= system["beta_bounds"][1]
    assert exact.annual_beta - 0.01 < system["annual_beta"] <= exact.annual_beta
    assert any("safe side" in warning for warning in result.warnings)
    print_assessment(model, result, [], False)
    assert "lies between" in capsys.readouterr().out
    with pytest.raises(pb.AnalysisError, match="too entangled"):
        pb.prognose(model)


def test_limit_states_keep_their_usual_analysis():
    model = pb.load(case("two_of_four"))
    alone = pb.assess(model, method="form", top_only=True)
    assert alone.system == pb.assess(model, method="form").system
    assert not (alone.events or alone.gates or alone.paths)


def test_a_bad_model_is_refused():
    with pytest.raises(pb.InputError, match="unknown gate"):
        pb.assess(replace(vote(), top="other"), 1, top_only=True)


@pytest.mark.parametrize("name", ["baobab1", "das9204", "das9601", "common_cause", "small_tree", "three_motor"])
def test_public_trees(name, monkeypatch):
    expected = json.loads(reference_data("openpsa/expected.json").read_text())[name]
    model = pb.load(reference_data(f"openpsa/{name}.xml"))
    exact = pb.assess(model, top_only=True).system.pf
    assert exact == pytest.approx(expected, rel=1e-5, abs=0)
    force_bounds(monkeypatch, 1e-4)
    low, high = pb.assess(model, top_only=True).system.pf_bounds or (exact, exact)
    assert low <= exact <= high
