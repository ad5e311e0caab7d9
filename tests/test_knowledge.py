from pathlib import Path

import numpy as np
import pytest
from helpers import gate, make, normal

import probilas_py as pb
from probilas_py.knowledge.library import Library, user_folder
from probilas_py.model.edits import alone_in

LIBRARY = Library()


def beta(model, event, age):
    return pb.assess(alone_in(model, event), age, method="form").events[event].beta


def test_the_sample_is_what_new_builds(girder):
    assert pb.new("girder-bridge") == girder


def test_the_tree_is_the_papers(girder):
    paths = {(frozenset(p.events), frozenset(p.not_)) for p in pb.assess(girder, method="form").paths}
    expected = set()
    for mode in ("flexure", "fatigue"):
        expected.add((frozenset([f"{mode}_intact_midspan"]), frozenset()))
        expected |= {
            (frozenset([f"{c}_midspan", f"{mode}_{c}_midspan"]), frozenset()) for c in ("chloride", "carbonation")
        }
    for end in ("left", "right"):
        for part in ("ties", "struts"):
            slack = {f"anchorage_breaks_{end}", f"{part}_slack_{end}"}
            expected.add((frozenset([f"{part}_prestressed_{end}"]), frozenset()))
            expected.add((frozenset({*slack, f"joint_leaks_{end}", f"chloride_anchorage_{end}"}), frozenset()))
            expected.add((frozenset({*slack, f"carbonation_anchorage_{end}"}), frozenset([f"joint_leaks_{end}"])))
    assert paths == expected


def test_checked_values_of_shear_and_flexure(girder):
    table_1 = pb.set_values(girder, {"truck": 0.406})
    found = [
        beta(table_1, f"{name}_left", 0)
        for name in ("ties_prestressed", "ties_slack", "struts_prestressed", "struts_slack")
    ]
    assert found == pytest.approx([15.528, 8.566, 20.312, 13.908], abs=0.002)
    assert beta(girder, "flexure_intact_midspan", 0) == pytest.approx(5.62, abs=0.005)
    from_new = pb.set_values(girder, {"chloride_age_midspan": "0"})
    assert beta(from_new, "flexure_chloride_midspan", 10) == pytest.approx(5.03, abs=0.005)


def test_checked_values_of_fatigue(girder):
    assert [beta(girder, "fatigue_intact_midspan", age) for age in (10, 100)] == pytest.approx([5.0, 4.3], abs=0.05)
    assert beta(girder, "fatigue_intact_midspan", 0) == np.inf
    from_new = pb.set_values(girder, {"chloride_age_midspan": "0", "sn_reduction": 0})
    assert [beta(from_new, "fatigue_chloride_midspan", age) for age in (10, 20)] == pytest.approx([4.5, 3.4], abs=0.05)
    lowered = pb.set_values(from_new, {"sn_reduction": 3})
    assert beta(lowered, "fatigue_chloride_midspan", 20) < 3.35


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"concrete": "cem-iii-b", "exposure": "deicing-splash", "traffic": "long-distance"},
        {"concrete": "cem-i-fly-ash", "exposure": "marine-air", "tendons": "plastic-ducts", "driving_rain": 0.3},
        {"tendons": "pretensioned", "traffic": "medium-distance", "span": 28, "cover": 55},
    ],
)
def test_the_form_prognosis_is_smooth_and_agrees_with_single_years(values):
    model = pb.new("girder-bridge", values, drop=["Right support"])
    curve = pb.prognose(model, method="form")
    assert not [warning for warning in curve.warnings if "converge" in warning or "no point" in warning]
    for betas in (curve.system.beta, *(event.beta for event in curve.events.values())):
        assert np.diff(betas[1:]).max() < 0.01
    for age in (7, 33, 78):
        single = pb.assess(model, age, method="form")
        assert single.system.beta == pytest.approx(curve.system.beta[age], abs=0.02)
        assert [e.beta for e in single.events.values()] == pytest.approx(
            [e.beta[age] for e in curve.events.values()], abs=0.02
        )


def test_every_default_has_a_unit_and_a_source_or_is_assumed():
    readers = {
        "structure type": LIBRARY.structure,
        "option": LIBRARY.option,
        "weak point": LIBRARY.weak_point,
        "mechanism": LIBRARY.mechanism,
    }
    parts = [read(name) for kind, read in readers.items() for name in LIBRARY.files[kind]]
    defaults = [
        (n, v)
        for part in parts
        for n, v in {**getattr(part, "parameters", {}), **part.variables}.items()
        if v.has_value
    ]
    bridges = Library(for_bridge_files=True)
    own = [
        read(name)
        for kind, read in (("weak point", bridges.weak_point), ("mechanism", bridges.mechanism))
        for name in bridges.files[kind]
    ]
    for part in (*own, bridges.bridge):
        for name, variable in {**getattr(part, "defaults", {}), **part.variables}.items():
            assert variable.unit and variable.label and (variable.source or variable.assumed), name
    assert len(defaults) > 100
    for name, variable in defaults:
        assert variable.unit and variable.label and (variable.source or variable.assumed), name
        assert variable.plausible[0] <= variable.moments[0] <= variable.plausible[1], name
    assert {m.method for part in (*parts, bridges.bridge) for m in getattr(part, "measurements", ())} == set(
        LIBRARY.methods
    )


def test_loads_and_concrete_are_shared_and_cover_is_local(girder):
    events = pb.assess(girder, 50, method="form").events
    left, right, midspan = (
        set(events[name].alpha) for name in ("ties_slack_left", "ties_slack_right", "flexure_chloride_midspan")
    )
    assert left & right == {"fy", "dead_load", "truck", "theta_S", "theta_shear"}
    assert left & midspan == {"dead_load", "truck", "theta_S"}
    assert set(events["chloride_anchorage_left"].alpha) & midspan == {"chloride_diffusion", "ageing", "activation"}


def test_materials_decide_the_weak_points():
    assert pb.new("girder-bridge", {"tendons": "pretensioned"}).locations["Left support"].weak_points == (
        "support-shear",
    )


def test_add_drop_and_repeat(girder):
    model = pb.new(
        "girder-bridge", add=["midspan-flexure@Quarter point"], drop=["tendon-anchorage", "support-shear@right support"]
    )
    assert {name: place.weak_points for name, place in model.locations.items()} == {
        "Left support": ("support-shear",),
        "Midspan": ("midspan-flexure", "tendon-fatigue"),
        "Quarter point": ("midspan-flexure",),
    }
    assert {"cover_midspan", "cover_quarter_point", "dead_load"} <= model.variables.keys()
    without = pb.drop(girder, "fatigue_any_midspan")
    assert not pb.check(without)
    assert "lorries" not in without.variables
    assert pb.add_weak_point(without, "tendon-fatigue", "Midspan") == (girder, [])
    with pytest.raises(pb.InputError, match="already at 'Midspan'"):
        pb.add_weak_point(girder, "tendon-fatigue", "Midspan")
    assert "Left support" not in pb.drop(girder, "left").locations


def test_each_span_has_its_own_length():
    model = pb.new("girder-bridge", {"span_2": 27}, spans=2)
    assert beta(model, "flexure_intact_midspan_1", 0) == pytest.approx(5.62, abs=0.005)
    assert beta(model, "flexure_intact_midspan_2", 0) < 5
    assert {pb.set_values(model, {"span": 20}).variables[f"span_{i}"].value for i in (1, 2)} == {20}


@pytest.mark.parametrize(
    ("values", "name", "keys"),
    [
        ({"span": "3000 cm"}, "span", {"value": 30, "source": "Set by the user"}),
        ({"height": "1,5"}, "height", {"value": 1.5}),
        ({"cover": "0.06 m"}, "cover_midspan", {"mean": 60, "sd": 9, "assumed": False}),
        ({"fc": "35 N/mm2", "fc.cov": "12 %"}, "fc", {"mean": 35, "cov": 0.12, "sd": None}),
        ({"truck": "450 kN"}, "truck", {"mean": 0.45}),
        ({"truck.dist": "gumbel", "truck.yearly": "yes"}, "truck", {"dist": "gumbel", "yearly": True}),
        ({"temperature": "12 °C"}, "temperature", {"value": 285.15}),
        ({"loss_rate": '{ dist = "lognormal", cov = 0.3 }'}, "loss_rate_midspan", {"mean": 0.01, "value": None}),
        ({"fy.value": 500}, "fy", {"value": 500, "dist": None}),
        ({"strut_angle_left": {"lower": 25, "upper": 45}}, "strut_angle_left", {"upper": 45, "mean": None}),
        ({"stirrup_cover_left": 30, "stirrup_cover": 40}, "stirrup_cover_left", {"mean": 30}),
        ({"stirrup_area_left": 0.01}, "stirrup_area_left", {"value": 0.01, "shared": False}),
    ],
)
def test_overrides(girder, values, name, keys):
    variable = pb.set_values(girder, values).variables[name]
    assert {key: getattr(variable, key) for key in keys} == keys


def test_a_shared_value_can_differ_at_one_location(girder):
    model = pb.set_values(girder, {"stirrup_area_left": 0.01})
    assert beta(model, "ties_slack_left", 0) < beta(model, "ties_slack_right", 0) - 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"spna": 3}, "did you mean 'span'"),
        ({"span": "30 kN"}, "cannot be converted to 'm'"),
        ({"span": "30 furlogns"}, "unknown unit"),
        ({"span": "1 m^9^9^9"}, "unknown unit"),
        ({"span": "long"}, "not a number"),
        ({"span": "1,250"}, "decimal comma or a thousands separator"),
        ({"span": -5}, "impossible"),
        ({"height": 1.0}, "cannot exceed 'height'"),
        ({"theta_S": "30 degree"}, "cannot be converted"),
        ({"fc.sd": 0}, "must be above 0"),
        ({"fc.sdd": 1}, "did you mean 'sd'"),
        ({"joint_leak_probability": 2}, "between 0 and 1"),
        ({"concrete": "cem-ii"}, "unknown concrete"),
        ({"target": "rc2"}, "unknown target"),
    ],
)
def test_bad_overrides(values, message):
    with pytest.raises(pb.InputError, match=message):
        pb.new("girder-bridge", values)


BEARING = """format = 1
name = "Bearing"
top = "crush"
[parameters]
dead_load = { unit = "MN/m" }
[variables]
R = { dist = "normal", mean = 0.2, sd = 0.02 }
[events]
crush = { limit_state = "R - dead_load" }
"""


def test_users_folders_are_read_and_equal_names_are_not_merged():
    user_folder().mkdir(parents=True)
    (user_folder() / "bearing.toml").write_text(BEARING)
    Path("more/mechanisms").mkdir(parents=True)
    Path("more/mechanisms/plinth.toml").write_text(BEARING)
    model = pb.new("girder-bridge", add=["bearing@Left support"])
    model, notes = pb.add_weak_point(model, "plinth", "Left support", templates=["more"])
    assert [model.events[name].limit_state for name in ("crush_left", "crush_left_2")] == [
        "R_left - dead_load",
        "R_left_2 - dead_load",
    ]
    assert "'R_left' was taken, so the new one is 'R_left_2'." in notes


def test_a_parameter_in_another_unit_is_refused(girder):
    Path("bearing.toml").write_text(BEARING.replace("MN/m", "kN/m"))
    with pytest.raises(pb.InputError, match="needs 'dead_load' in kN/m"):
        pb.add_weak_point(girder, "bearing", "Pier", templates=["."])


def test_a_subtree_goes_through_a_template_file_unchanged(girder):
    pb.save(pb.extract_template(girder, "left"), "support.toml")
    template = pb.load("support.toml")
    assert "dead_load" in template.parameters
    assert "cover_midspan" not in template.variables
    expected = pb.assess(girder, 50, method="form").gates["left"].beta
    assert pb.assess(template, 50, method="form").system.beta == pytest.approx(expected, abs=1e-3)
    model, notes = pb.import_template(girder, template, location="Pier")
    result = pb.assess(model, 50, method="form")
    assert result.gates["left_2"].beta == pytest.approx(expected, abs=1e-3)
    assert {"dead_load", "stirrup_cover_left_2"} <= result.events["ties_slack_left_2"].alpha.keys()
    assert "The template's 'dead_load' is the model's 'dead_load'." in notes
    assert "Pier" in [spot.name for spot in result.hot_spots]


def test_clashing_names_are_kept_apart_unless_shared():
    model = make({"R": normal(5, 1), "R_2": 1.0}, {"g": "R - 2 * R_2"}, {"top": gate("and", "g")})
    apart, notes = pb.import_template(model, model, under="top")
    assert pb.assess(apart, method="form").system.pf == pytest.approx(pb.assess(model).system.pf ** 2, rel=0.03)
    assert any("'R' was taken" in note and "share it" in note for note in notes)
    shared, _ = pb.import_template(model, model, under="top", share={"R": "R"})
    assert pb.assess(shared, method="form").system.beta == pytest.approx(3)


@pytest.mark.parametrize(
    ("values", "event", "age"),
    [
        (
            {"span": 24.14, "cover": 106.5, "surface_chloride": 0.833, "ageing": 0.325, "concrete": "cem-iii-b"},
            "flexure",
            52,
        ),
        (
            {"span": 24.5, "cover": 70, "surface_chloride": 0.753, "ageing": 0.477, "concrete": "cem-i-fly-ash"},
            "fatigue",
            49,
        ),
        (
            {"span": 29.5, "cover": 46, "surface_chloride": 0.564, "exposure": "marine-air", "concrete": "cem-iii-b"},
            "flexure",
            61,
        ),
        ({"surface_chloride": 0.4}, "fatigue", 70),
    ],
)
def test_corrosion_that_hardly_ever_starts_is_found_at_a_single_age(values, event, age):
    model = alone_in(pb.new("girder-bridge", {**values, "loss_rate": 0.029}), name := f"{event}_chloride_midspan")
    followed = pb.prognose(model, method="form").events[name].beta[age]
    assert beta(model, name, age) == pytest.approx(followed, abs=0.01)
    assert pb.assess(model, age).system.beta == pytest.approx(followed, abs=0.35)
