from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import beta_of, gate, make, normal, problems_in, tail

import probilas_py as pb
from probilas_py.model.elements.core import Observation
from probilas_py.model.elements.management import Intervention
from probilas_py.planning.scenarios import read_work, what_if

VARIABLES = {"R": normal(12, 1), "R2": normal(14, 1), "S": normal(4, 1, unit="MN")}
EVENTS = {
    "a": {"limit_state": "left - S", "location": "North"},
    "b": {"limit_state": "R2 - 0.05 * t - S", "location": "South"},
}
AGES = np.arange(41.0)


def ties(**tables):
    tables = {"quantities": {"left": "R - 0.1 * t"}, "analysis": {"horizon": 40, "target_beta": 4}} | tables
    return make(VARIABLES, EVENTS, {"top": gate("or", "a", "b")}, **tables)


def event_curve(model, name="a"):
    return np.array(pb.prognose(model, method="form").events[name].beta)


def test_a_repair_sets_back_the_clock_of_its_part_only():
    model = ties(interventions=[{"kind": "repair", "part": "north", "time": 20}])
    assert event_curve(model) == pytest.approx((8 - 0.1 * np.where(AGES < 20, AGES, AGES - 20)) / 2**0.5, abs=1e-3)
    assert event_curve(model, "b") == pytest.approx((10 - 0.05 * AGES) / 2**0.5, abs=1e-3)
    assert [pb.assess(model, age).events["a"].beta for age in (19, 25)] == pytest.approx([6.1 / 2**0.5, 7.5 / 2**0.5])


def test_calendar_time_and_integrals_under_a_repair():
    work = {"kind": "repair", "time": 20, "restart_age": 5, "factors": {"R": 1.1}, "part": "a"}
    model = ties(quantities={"left": "R - accumulated(0.004 * t) - 0.02 * calendar(t)"}, interventions=[work])
    assert event_curve(model)[30] == pytest.approx((13.2 - 0.002 * 15**2 - 0.6 - 4) / 2.21**0.5, abs=1e-3)


def test_measurements_speak_only_for_the_part_that_they_saw():
    seen = [
        Observation(time=10, quantity="left", value=9, sd=1),
        Observation(time=10, quantity="S", value=5, sd=1),
        Observation(time=30, quantity="left", value=13, sd=1),
    ]
    model = ties(interventions=[{"kind": "repair", "part": "North", "time": 20}]).with_observations(seen)
    before, after = pb.assess(model, 15), pb.assess(model, 35)
    assert [r.updated_variables["R"].mean for r in (before, after)] == pytest.approx([11, 13], abs=0.03)
    assert after.updated_variables["S"].mean == pytest.approx(4.5, abs=0.03)
    assert "1 observations from before the repair of North at age 20 no longer count." in after.warnings


def test_a_renewed_joint_stops_the_attack_behind_it_until_it_leaks_again():
    events, gates = {"a": "R - 0.1 * t - S", "leak": 0.2}, {"top": gate("and", "leak", "a")}
    work = {"kind": "joint", "part": "leak", "time": 10, "years": 15}
    model = make(VARIABLES, events, gates, analysis={"horizon": 40}, interventions=[work])
    clock = np.minimum(AGES, 10) + np.maximum(AGES - 25, 0)
    assert pb.prognose(model, method="form").system.beta == pytest.approx(
        beta_of(0.2 * tail((8 - 0.1 * clock) / 2**0.5))
    )
    seen = [Observation(time=t, event="leak", occurred=state) for t, state in ((5, True), (12, False), (20, True))]
    assert pb.assess(model.with_observations(seen), 40, method="form").system.beta == pytest.approx(5 / 2**0.5)


def test_a_load_limit_scales_the_load_from_its_year_on():
    model = ties()
    scenario = what_if(model, [read_work(model, "limit", "S=3000 kN@20")], "form")
    assert scenario.changed.beta[:20] == scenario.present.beta[:20]
    assert scenario.changed.beta[30] == pytest.approx(6 / 1.25, abs=0.01)
    assert (scenario.present_target_reached_at, scenario.target_reached_at) == (24, 40)


def test_a_load_limit_keeps_the_fatigue_damage_done(girder):
    from probilas_py.model.edits import alone_in

    fatigue = alone_in(girder, "fatigue_intact_midspan")
    halved = replace(fatigue, interventions=(Intervention(kind="limit", variable="lorries", value=0.25e6, time=40),))
    assert pb.assess(halved, 80, method="form").system.beta == pytest.approx(
        pb.assess(fatigue, 60, method="form").system.beta, abs=1e-3
    )


@pytest.mark.parametrize(
    ("work", "message"),
    [
        ('kind = "repair"', "give 'time' or 'date'"),
        ('kind = "repair"\ntime = 1\npart = "Nort"', "did you mean 'North'"),
        ('kind = "limit"\ntime = 1\nvariable = "Q"\nvalue = 1', "unknown variable 'Q'"),
        ('kind = "joint"\ntime = 1\npart = "a"', "needs 'years'"),
        ('kind = "repair"\ndate = 2020-01-01', "'built'"),
        ('kind = "repair"\ntime = 1\npart = "a"\nfactors = { S = 2 }', "no variable 'S' of its own"),
    ],
)
def test_bad_works(work, message):
    pb.save(ties(), "m.toml")
    assert message in problems_in(Path("m.toml").read_text() + f"[[interventions]]\n{work}")


def test_the_command_compares_and_stores(probilas):
    pb.save(ties(built="2000-01-01"), "m.toml")
    run = probilas("what-if", "m.toml", "--repair", "North@2020", "--plot", "p.png", "-o", "new.toml", "--json")
    assert (run.json["present_target_reached_at"], run.json["target_reached_at"]) == (24, None)
    assert Path("p.png").stat().st_size > 10_000
    assert pb.prognose(pb.load("new.toml")).system.beta[20:] == run.json["changed"]["beta"][20:]
    for bad in ("North", "North@99", "West@3"):
        assert probilas("what-if", "m.toml", "--repair", bad).status == 2
