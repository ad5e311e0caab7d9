from itertools import product

import numpy as np
import pytest
from helpers import beta_of, case, gate, make, normal, occurs, random_gates, standard, tail
from scipy import stats

import probilas_py as pb
from probilas_py.system.first_order import tree as first_order


@pytest.mark.parametrize("seed", range(25))
def test_given_probabilities_against_the_truth_table(seed):
    generator = np.random.default_rng(seed)
    chances = {f"e{i}": float(generator.choice([1e-6, 0.01, 0.3, 0.9]) * generator.uniform(0.5, 1)) for i in range(7)}
    model = make({}, chances, random_gates(generator, chances, 6))
    states = dict(zip(chances, np.array(list(product([False, True], repeat=7))).T, strict=True))
    weights = np.prod([np.where(states[name], p, 1 - p) for name, p in chances.items()], axis=0)
    result, top = pb.assess(model), occurs(model, model.top, states)
    for name in model.gates:
        assert result.gates[name].pf == pytest.approx(weights @ occurs(model, name, states), rel=1e-9, abs=0)
    holds = [
        np.all([states[e] for e in p.events] + [~states[e] for e in p.not_] + [top | True], axis=0)
        for p in result.paths
    ]
    assert (np.any([*holds, top & False], axis=0) == top).all()
    assert [p.pf for p in result.paths] == pytest.approx(sorted((weights @ h for h in holds), reverse=True))
    for name, event in result.events.items():
        if event.importance and result.system.pf:
            forced, ruled_out = (weights @ occurs(model, model.top, {**states, name: top * 0 + s}) for s in (1, 0))
            assert event.importance.birnbaum == pytest.approx(forced - ruled_out, abs=1e-12)
            assert event.importance.fussell_vesely == pytest.approx(1 - ruled_out / result.system.pf, abs=1e-7)
            assert event.importance.risk_achievement == pytest.approx(forced / result.system.pf)
            assert 1 / event.importance.risk_reduction == pytest.approx(ruled_out / result.system.pf)


def random_system(seed, curved):
    """A model, and its events' states at a million points."""
    generator = np.random.default_rng(seed)
    u = generator.standard_normal((4, 1_000_000))
    events, states = {}, {}
    for name in "abcd":
        alpha = generator.standard_normal(4) * (generator.random(4) < 0.7) + [0.8, 0, 0, 0]
        alpha, beta = (alpha / np.linalg.norm(alpha)).round(3), round(generator.uniform(-0.5, 2.2), 2)
        i, j = generator.choice(4, 2, replace=False)
        extras = {
            f"0.3 * x{i + 1} * x{j + 1}": 0.3 * u[i] * u[j],
            f"0.4 * x{i + 1}^2": 0.4 * u[i] ** 2,
            f"3 * max(x{i + 1} - 1.5, 0)": 3 * np.maximum(u[i] - 1.5, 0),
            f"where(x{j + 1} > 1, -1, 0)": np.where(u[j] > 1, -1, 0),
            f"-abs(x{i + 1})": -np.abs(u[i]),
        }
        text, extra = list(extras.items())[generator.integers(5)] if curved else ("0", 0)
        events[name] = f"{beta} - ({' + '.join(f'{a} * x{k + 1}' for k, a in enumerate(alpha) if a)}) - ({text})"
        states[name] = beta - alpha @ u - extra <= 0
    for name, p in (("p", 0.3), ("q", 0.05)):
        events[name], states[name] = p, generator.random(u.shape[1]) < p
    return make(standard(4), events, random_gates(generator, events, 5)), states


def assert_near(found, hits, slack):
    p = hits.mean()
    assert found == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / len(hits)) + slack * min(p, 1 - p) + 1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_linear_margins_in_random_trees_against_brute_force(seed):
    model, states = random_system(seed, curved=False)
    result, top = pb.assess(model, method="form"), occurs(model, model.top, states)
    for name in model.gates:
        assert_near(result.gates[name].pf, occurs(model, name, states), 0.02)
    for name, event in result.events.items():
        if event.importance and result.system.pf > 1e-3:
            forced, ruled_out = (occurs(model, model.top, {**states, name: top * 0 + s}).mean() for s in (1, 0))
            assert event.importance.birnbaum == pytest.approx(forced - ruled_out, abs=0.01)
            assert event.importance.fussell_vesely == pytest.approx(1 - ruled_out / top.mean(), rel=0.1, abs=0.04)


@pytest.mark.parametrize("seed", range(100, 130))
def test_curved_and_kinked_margins_in_random_trees_against_brute_force(seed):
    model, states = random_system(seed, curved=True)
    assert_near(pb.assess(model).system.pf, occurs(model, model.top, states), 0.03)


def tendons(count, k, beta, rho):
    """k of `count` equally correlated margins, and the exact beta."""
    events = {f"e{i}": f"{beta} - {rho**0.5} * S - {(1 - rho) ** 0.5} * x{i}" for i in range(1, count + 1)}
    z = np.linspace(-9, 15, 4001)
    exact = stats.binom.sf(k - 1, count, tail((beta - rho**0.5 * z) / (1 - rho) ** 0.5)) @ stats.norm.pdf(z) * 0.006
    return make({"S": normal(0, 1), **standard(count)}, events, {"top": gate("atleast", *events, k=k)}), beta_of(exact)


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    ("count", "k", "beta", "rho"), [(8, 1, 7, 0.9), (5, 5, 4, 0.5), (5, 2, 5, 0.7), (20, 10, 3, 0.6), (4, 1, -3, 0.5)]
)
def test_k_of_n_under_a_shared_load(count, k, beta, rho, method):
    model, exact = tendons(count, k, beta, rho)
    assert pb.assess(model, method=method).system.beta == pytest.approx(exact, abs=0.015)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_independent_ignores_the_shared_load_and_says_so(method):
    result = pb.assess(tendons(4, 2, 3, 0.8)[0], method=method, independent=True)
    assert result.system.pf == pytest.approx(stats.binom.sf(1, 4, tail(3)), rel=1e-6 if method == "form" else 0.03)
    assert "taken as independent" in result.warnings[0]


def test_the_same_margin_twice_counts_once():
    events = {"a": "3 - x1", "b": "6 - 2 * x1", "c": "4 - x1"}
    gates = {
        "top": gate("or", *events),
        "both": gate("and", "a", "b"),
        "one": gate("xor", "a", "c"),
        "no": gate("xor", "a", "b"),
    }
    found = pb.assess(make(standard(1), events, gates), method="form").gates
    assert [found[name].pf for name in gates] == pytest.approx([tail(3), tail(3), tail(3) - tail(4), 0], rel=2e-3)


def test_paths_hot_spots_and_drivers():
    events = {
        "a": {"limit_state": "3 - 0.6 * x1 - 0.8 * x2"},
        "b": {"limit_state": "2 - x3", "location": "Deck"},
        "leak": 0.9,
    }
    gates = {
        "top": gate("or", "pier", "dry"),
        "pier": gate("or", "a", location="Pier"),
        "dry": gate("and", "b", "tight"),
    }
    result = pb.assess(make(standard(3), events, gates | {"tight": gate("not", "leak")}), method="form")
    deck = 0.1 * tail(2) / (0.1 * tail(2) + tail(3))
    assert [(p.events, getattr(p, "not")) for p in result.paths] == [(["b"], ["leak"]), (["a"], [])]
    assert {spot.name: spot.share for spot in result.hot_spots} == pytest.approx({"Deck": deck, "Pier": 1 - deck})
    assert {v.name: v.importance for v in result.variables} == pytest.approx(
        {"x3": deck, "x2": 0.64 * (1 - deck), "x1": 0.36 * (1 - deck)}
    )


@pytest.mark.parametrize("kinds", [("or", "and", "atleast"), ("or", "and", "atleast", "not")])
@pytest.mark.parametrize("seed", range(6))
def test_the_diagram_finds_the_leading_paths_that_listing_all_finds(seed, kinds, monkeypatch):
    generator = np.random.default_rng(seed)
    chances = {f"e{i}": float(generator.uniform(0.001, 0.1)) for i in range(12)}
    model = make({}, chances, random_gates(generator, chances, 9, kinds))
    listed = pb.assess(model).paths
    monkeypatch.setattr(first_order.PathLister, "paths", lambda *_: None)
    searched = pb.assess(model).paths
    count = 5 if "not" not in kinds else 1
    assert [p.events for p in searched[:count]] == [p.events for p in listed[:count]]


def test_thousands_of_events_get_an_exact_probability():
    events = {f"e{i}_{j}": 0.01 for i in range(40) for j in range(75)}
    gates = {f"G{i}": gate("or", *(f"e{i}_{j}" for j in range(75))) for i in range(40)}
    result = pb.assess(make({}, events, {"top": gate("atleast", *gates, k=35), **gates}))
    assert result.system.pf == pytest.approx(stats.binom.sf(34, 40, 1 - 0.99**75), rel=1e-9)
    assert len(result.paths[0].events) == 35


def test_the_dominant_path_changes_with_age():
    result = pb.prognose(pb.load(case("girder_tree")), method="form")
    assert [period.events[0] for period in result.periods] == ["flexure_intact", "joint_leaks", "chloride_at_duct"]
    assert (result.periods[0].start, result.periods[-1].end) == (0, 80)
