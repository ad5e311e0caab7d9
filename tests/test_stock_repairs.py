"""The repair optimiser and the budget, against exhaustive search."""

import datetime
import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import gate, make, normal, tail
from hypothesis import given, strategies
from pytest import approx
from stock_helpers import UNDEFINED, tie, tie_beta

import probilas_py as pb
from probilas_py.model.elements.management import Intervention
from probilas_py.stock.decisions import repair_curves
from probilas_py.stock.decisions.budget import best_choice
from probilas_py.stock.decisions.repair_search import Curve, Economy, best_steps, outcome_of

pytestmark = pytest.mark.usefixtures("set_today")
SEEDS = strategies.integers(0, 10**6)


def all_plans(years, techniques, most):
    for count in range(most + 1):
        for times in itertools.combinations(range(years), count):
            yield from (tuple(zip(times, kinds, strict=True)) for kinds in itertools.product(techniques, repeat=count))


def merit(years, costs, benefit, failure, rate, target_pf):
    """Year by year, from (hazard, pf) and the repair costs by year."""
    standing, value, missed = 1.0, 0.0, 0
    for year, (hazard, pf) in enumerate(years):
        value += standing * (benefit * (1 - hazard) - failure * hazard - costs.get(year, 0)) / (1 + rate) ** year
        standing, missed = standing * (1 - hazard), missed + (pf > target_pf)
    return -missed, value


@given(SEEDS, strategies.integers(0, 3), strategies.booleans())
def test_the_search_equals_exhaustive_search(seed, most, must_start_early):
    generator = np.random.default_rng(seed)
    years, costs, rate = int(generator.integers(1, 7)), generator.uniform(0, 6, 2), generator.uniform(0, 0.1)
    curves = {}
    for step in (None, *itertools.product(range(years), range(2))):
        count = years - (step[0] if step else 0)
        curves[step] = Curve(generator.uniform(0, 0.2, count), generator.uniform(0, 0.4, count).cumsum())
    economy = Economy(3.0, 50.0, costs, (1 + rate) ** -np.arange(years), generator.uniform(0.1, 1.5))

    def judge(plan):
        def state(year):
            step = max((step for step in plan if step[0] <= year), default=None)
            return (values[year - (step[0] if step else 0)] for values in (curves[step].hazard, curves[step].pf))

        return merit(map(state, range(years)), {y: costs[k] for y, k in plan}, 3, 50, rate, economy.target_pf)

    plans = list(all_plans(years, range(2), most))
    if must_start_early:
        plans = [plan for plan in plans if plan and plan[0][0] < 2 and all(year >= 2 for year, _ in plan[1:])]
        found = best_steps(curves.get, economy, most, lambda step, first: (step[0] < 2) == first, True)
    else:
        found = best_steps(curves.get, economy, most)
    if not plans:
        assert found is None
        return
    assert found in plans and judge(found) == approx(max(map(judge, plans)))
    assert outcome_of(found, curves.get, economy).merit == approx(judge(found))


def two_parts():
    return make(
        {"A": normal(10, 1), "B": normal(11, 1)},
        {
            "a": {"limit_state": "A - 5 - 0.25 * t", "location": "North"},
            "b": {"limit_state": "B - 5 - 0.05 * t", "location": "South"},
        },
        {"top": gate("or", "a", "b")},
        analysis={"target_beta": 3},
        built=datetime.date(2014, 1, 1),
        costs={"failure": 1e8, "repair": 1e5, "benefit": 1e4, "discount_rate": 0.05},
    )


def test_a_plan_equals_exhaustive_search_over_real_prognoses(stock, db):
    model = two_parts()
    pb.Stock(db).add("x", model)
    plan = stock("optimise", "x", "--part", "North", "--until", 12, "--most", 2, "--json").json
    techniques = {"renewal": (60_000, None), "partial-renewal": (42_000, 10)}

    def judge(steps):
        def pf(age, year):
            start, name = max((step for step in steps if step[0] <= year), default=(-6, "renewal"))
            part_age = max(age - 6 - start, 0) + min(techniques[name][1] or 0, 6 + start)
            return 1 - (1 - tail(5 - 0.25 * part_age)) * (1 - tail(6 - 0.05 * age))

        now, before = (np.array([pf(6 + year - back, year) for year in range(7)]) for back in (0, 1))
        before[0] = 0
        years = zip((now - before) / (1 - before), now, strict=True)
        return merit(years, {year: techniques[name][0] for year, name in steps}, 1e4, 1e8, 0.05, tail(3))

    best = max(all_plans(7, techniques, 2), key=judge)
    assert best and [(r["time"] - 6, r["technique"]) for r in plan["repairs"]] == list(best)
    assert plan["meets_target"] and plan["planned"]["value"] == approx(judge(best)[1], rel=1e-3)
    works = [Intervention(kind="repair", part="North", time=r["time"]) for r in plan["repairs"]]
    checked = pb.prognose(replace(model, interventions=tuple(works)), method="form")
    assert plan["planned"]["beta"] == approx(checked.system.beta[6:13], abs=1e-3)


@pytest.mark.parametrize("part", ["North", "all"])
@pytest.mark.parametrize("failure", [1e5, 1e9])
def test_estimated_curves_lead_to_the_plan_that_all_curves_give(probilas, monkeypatch, part, failure):
    pb.Stock("s.db").add("x", pb.set_values(two_parts(), {"failure_cost": failure}))
    arguments = ["stock", "optimise", "x", "--part", part, "--until", 32, "--method", "form", "--db", "s.db", "--json"]
    quick = probilas(*arguments).json
    monkeypatch.setattr(repair_curves, "MOST_PROGNOSES", 1000)
    assert quick["repairs"] == probilas(*arguments).json["repairs"] and len(quick["repairs"]) >= 3


def test_no_repair_is_a_choice_and_an_unreachable_target_is_said(stock):
    stock("add", tie("strong", 16), tie("weak", 9))
    assert stock("optimise", "strong", "--json").json["repairs"] == []
    plan = stock("optimise", "weak", "--json", "--plot", "p.png").json
    assert not plan["meets_target"] and "strengthening" in plan["warnings"][0]
    assert plan["without_repair"]["beta"][0] == approx(tie_beta(9))
    assert "did you mean 'Midspan'" in stock("optimise", "weak", "--part", "Midspam", status=2).err
    stock("set", "weak", "currency=DKK", "failure_cost=1e8")
    assert "set its repair_cost, benefit" in stock("optimise", "weak", status=2).err


@given(SEEDS)
def test_the_choice_within_a_budget_equals_exhaustive_search(seed):
    generator = np.random.default_rng(seed)
    groups = [
        [tuple(map(float, generator.integers([0, 0, -5], [9, 3, 9]))) for _ in range(generator.integers(0, 4))]
        for _ in range(generator.integers(0, 6))
    ]
    budget = generator.integers(0, 20)

    def totals(picks):
        return tuple(sum(g[p][i] for g, p in zip(groups, picks, strict=True) if p is not None) for i in range(3))

    every = map(totals, itertools.product(*([None, *range(len(group))] for group in groups)))
    found = totals(best_choice(groups, budget))
    assert found[0] <= budget and found[1:] == max(total[1:] for total in every if total[0] <= budget)


def test_the_budget_goes_to_the_greatest_excess_risk_first(stock):
    stock("add", tie("worse", 10), tie("bad", 10.3), tie("fine", 15))

    def funded(amount, **keys):
        result = stock("budget", amount, "--method", "form", "--processes", 1, "--json", **keys).json
        assert result["cost"] <= amount
        return [each["bridge"] for each in result["repairs"]], result["below_target"]

    assert funded(0) == ([], ["bad", "worse"])
    assert funded(450_000) == (["worse"], ["bad"])
    assert funded(10**7) == (["worse", "bad"], [])
    assert "unknown method" in stock("budget", 0, "--method", "from", status=2).err
    stock("set", "worse", "budget=1000")
    stock("add", tie("broken", margin=UNDEFINED))
    assert funded(10**7, status=1) == (["bad"], ["worse"])
