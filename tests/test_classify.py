from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import SAMPLES, beta_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from traffic_helpers import beam

import probilas_py as pb
from probilas_py.knowledge.library import Library
from probilas_py.mechanics.traffic import annual_extreme
from probilas_py.model.elements.core import Variable
from probilas_py.traffic.guideline import LoadModel
from probilas_py.traffic.lines import lines_of
from probilas_py.traffic.materials import guideline_variable

CLASSES = ["50", "60", "70", "80", "90", "100", "125", "150", "175", "200"]


@pytest.mark.parametrize(
    ("kind", "value", "keys", "mean", "cov"),
    [
        ("mix", "1:2:3", {"age": 60}, 43.5, 0.3601),
        ("tested-steel", "362.33", {"identity": "good"}, 362.33, 0.1091),
        ("steel", "345", {}, 416, 0.1200),
        ("dead", "10", {}, 10, 0.07071),
        ("surfacing", "2", {}, 2, 0.1118),
    ],
)
def test_the_printed_coefficients_of_variation(kind, value, keys, mean, cov):
    new = guideline_variable(Library().guideline, Variable(value=1, unit="MPa"), kind, value, **keys)
    assert (new.mean, new.cov) == (pytest.approx(mean), pytest.approx(cov, abs=5.1e-5))


def test_concrete_keeps_the_drawings_fractile_before_judgement():
    guideline = Library().guideline
    certain = guideline.model_copy(update={"judgement": {key: {"x": (0, 0)} for key in guideline.judgement}})
    new = guideline_variable(certain, Variable(value=1, unit="MPa"), "concrete", "30", 0, "x", "x", "x")
    spread = np.sqrt(np.log1p(new.cov**2))
    assert stats.lognorm.ppf(0.05, spread, scale=new.mean / np.hypot(1, new.cov)) == pytest.approx(30, abs=0.01)


def test_the_danish_slab_has_ten_meetings_a_year():
    model, lines = lines_of(pb.load(SAMPLES / "danish_slab.toml"), Library())
    loads = LoadModel.of(model, Library())
    assert loads.meetings(loads.transport("100", "normal"), lines[0].influence.length) == pytest.approx(10, abs=0.05)


def simulated_years(loads, line, heavy, years, generator):
    """Each year's largest moment, from every vehicle's own time of arrival, weight, dynamics and position."""
    lorry, day = loads.vehicles["ordinary"], 3600 * loads.traffic.hours

    def traffic(vehicle, per_year, share):
        count = generator.poisson(per_year)
        weight = generator.normal(vehicle.weight, vehicle.sd, count)
        dynamic = 1 + generator.normal(41.5 / weight, 41.5 / weight)
        part = share + line.load.slope * generator.normal(0, 0.24, count)
        start = np.sort(generator.uniform(0, 365 * day, count))
        effect = weight * dynamic * part * line.influence.largest_effect(vehicle.shares, vehicle.spacings)
        return start, start + (25 + sum(vehicle.spacings)) / (vehicle.speed / 3.6), effect

    for _ in range(years):
        start, end, other = traffic(lorry, 365 * loads.traffic.lorries, 0.6)
        largest = other.max()
        for first, last, own in (traffic(lorry, 365 * loads.traffic.lorries, 1), traffic(*heavy, 1)):
            nearest = np.searchsorted(start, last) - 1
            meets = (nearest >= 0) & (end[nearest] > first)
            largest = max(largest, (own + meets * other[nearest]).max(initial=0))
        yield largest


@pytest.mark.parametrize("name", ["60", "150"])
def test_equation_2_agrees_with_a_direct_simulation(name):
    model, (line,) = lines_of(beam(load={"slope": 0.1}, lorries=20, hours=0.5), Library())
    loads = LoadModel.of(model, Library())
    heavy = loads.transport(name, "normal")
    maxima = list(simulated_years(loads, line, (heavy.vehicle, heavy.per_year), 800, np.random.default_rng(2)))
    counts, means, sds = np.array(loads.events(line, line.load.lanes, heavy)).T
    grid = np.linspace(-5, 5, 500)
    fractiles = np.interp(maxima, annual_extreme(grid, counts, means, sds), grid)
    assert stats.kstest(fractiles, "norm").pvalue > 0.01


def test_the_annual_extreme_inverts_equation_2():
    year, counts = np.array([-2.0, 0, 3, 6]), [100, 10]
    for means in ([50.0, 70.0], [np.full(4, 50.0), 70.0]):
        x = annual_extreme(year, counts, means, [5, 8])
        passes = 100 * stats.norm.sf(x, 50, 5) + 10 * stats.norm.sf(x, 70, 8)
        assert beta_of(-np.expm1(-passes)) == pytest.approx(year, abs=1e-3)


@pytest.fixture(scope="module")
def classified():
    return pb.classify(beam())


def test_beta_of_a_class_is_that_of_plain_integration(classified):
    model, (line,) = lines_of(beam(), Library())
    loads = LoadModel.of(model, Library())
    counts, means, sds = np.array(loads.events(line, (1, 0.6), loads.transport(str(classified.class_), "normal"))).T
    u, w = np.linspace(-8, 8, 65), stats.norm.pdf(np.linspace(-8, 8, 65)) / 4
    spread = np.sqrt(np.log1p(0.01))
    room = 19_000 * np.exp(spread * u - spread**2 / 2)[:, None, None] - (3000 + 210 * u)[:, None]
    allowed = room / np.maximum(1 + 0.15 * u, 1e-9)
    pf = -np.expm1(-stats.norm.sf(allowed[..., None], means, sds) @ counts) @ w @ w @ w
    assert classified.sampled_beta == pytest.approx(beta_of(pf), abs=0.03)
    assert classified.passages["normal"][str(classified.class_)] == pytest.approx(beta_of(pf), abs=0.08)


def test_the_class_is_the_last_that_meets_the_target(classified):
    betas = classified.passages["normal"]
    assert list(betas) == CLASSES and classified.target_beta == 4.75
    place = CLASSES.index(str(classified.class_))
    assert betas[CLASSES[place]] >= 4.75 > betas[CLASSES[place + 1]]
    assert pb.classify(beam(8000)).class_ is None
    assert pb.classify(beam(failure="brittle")).target_beta == 5.2


@settings(max_examples=5)
@given(st.floats(6, 45), st.floats(0, 1), st.floats(0, 0.2), st.sampled_from(["moment", "shear"]))
def test_weight_never_helps_and_conditions_never_harm(span, other_lane, slope, effect):
    layout = Library().vehicles.vehicles["100"].keys_given()
    vehicles = {name: layout | {"weight": 10.72 * int(name)} for name in CLASSES}
    keys = {"spans": [span], "lanes": [1, other_lane], "slope": slope, "effect": effect, "as_effect": False}
    model = beam(load=keys | {"unit": "kN"}, vehicles=vehicles, uncertainty="small")
    plain = {"R": {"dist": "lognormal", "mean": 3000, "cov": 0.1}, "G": {"value": 500}, "Q": {"value": 1}}
    result = pb.classify(replace(model, variables={name: Variable(**v, unit="kN") for name, v in plain.items()}))
    for betas in result.passages.values():
        for equally_frequent in (CLASSES[:6], CLASSES[6:]):
            assert (np.diff([betas[name] for name in equally_frequent]) <= 1e-3).all()
        assert all(betas[name] >= result.passages["normal"][name] for name in CLASSES)
    assert not any("would lower" in warning for warning in result.warnings)


def test_a_condition_that_harms_is_not_imposed():
    result = pb.classify(beam(passages={"crawl": {"speed": 1}}))
    assert any("'crawl' would lower beta" in warning for warning in result.warnings)
    assert result.passages["crawl"]["200"] == result.passages["normal"]["200"]


def test_only_a_users_passage_counts_on_the_lane_that_spares_the_member():
    result = pb.classify(beam(passages={"aside": {"alone": True, "best_lane": True}}))
    assert result.passages["aside"]["200"] > result.passages["conditional-3"]["200"] + 1
    assert [warning[:6] for warning in result.warnings if "spares the modelled member" in warning] == ["aside:"]


def test_unrealistic_design_values_are_named():
    model = beam()
    narrow = model.variables["R"].changed(plausible=(18_000, 30_000))
    result = pb.classify(replace(model, variables={**model.variables, "R": narrow}))
    assert not result.realistic and [v.name for v in result.design_values if not v.realistic] == ["R"]


def test_the_command(probilas, classified):
    pb.save(beam(), "m.toml")
    answer = probilas("classify", "m.toml", "--json", "--plot", "c.svg").json
    assert (answer["class"], answer["target_beta"]) == (classified.class_, 4.75)
    assert answer["passages"] == classified.passages and Path("c.svg").exists()
    Path("line.csv").write_text("position [m];ordinate\n0;0\n12,5;6,25\n25;0\n")
    by_table = probilas("classify", "m.toml", "--influence", "line.csv", "--json").json
    assert by_table["passages"]["normal"] == pytest.approx(classified.passages["normal"], abs=1e-3)
    assert probilas("traffic", "m.toml", "--guideline", classified.class_, "-o", "g.toml").status == 0
    assert pb.load("g.toml").variables["traffic_year"].yearly
    first_year = probilas("assess", "g.toml", "--at", 1, "--json").json["system"]["beta"]
    assert first_year == pytest.approx(classified.sampled_beta, abs=0.04)
    assert probilas("report", "m.toml", "-o", "r.html").status == 0
    assert f"achieves class {classified.class_}" in Path("r.html").read_text(encoding="utf-8")


def test_the_material_command(probilas):
    pb.save(pb.new("t-beam-bridge"), "m.toml")
    assert probilas("material", "m.toml", "fy", "steel", "345").status == 0
    assert pb.load("m.toml").variables["fy"].mean == 416
    assert "'stel'" in probilas("material", "m.toml", "fy", "stel", "345").err


@pytest.mark.parametrize(
    ("sample", "words"), [("t_beam_bridge", "vehicles have no effect"), ("late_corrosion", "where traffic acts")]
)
def test_a_model_without_traffic_is_told_what_it_lacks(probilas, sample, words):
    run = probilas("classify", SAMPLES / f"{sample}.toml")
    assert run.status == 2 and words in " ".join(run.err.split())


def test_the_girder_is_classified_without_its_fatigue(girder):
    result = pb.classify(girder)
    assert result.common_beta > result.passages["normal"]["100"] > result.passages["normal"]["200"]
    assert any("does not cover" in warning and "atigue" in warning for warning in result.warnings)
