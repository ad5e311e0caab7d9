import pytest

import probilas_py as pb
from probilas_py.knowledge.library import Library
from probilas_py.traffic.lines import traffic_of
from probilas_py.traffic.study import with_guideline_traffic


def site(model):
    traffic = traffic_of(model, Library())
    return traffic.route, round(traffic.lorries)


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        ("girder-bridge", {"traffic": "local"}, ("secondary", 1370)),
        ("girder-bridge", {"traffic": "medium-distance"}, ("primary", 1370)),
        ("girder-bridge", {"traffic": "long-distance"}, ("motorway", 5479)),
        ("girder-bridge", {"lorries": 36500}, ("secondary", 100)),
        ("girder-bridge", {"traffic.lorries": 600}, ("secondary", 600)),
        ("girder-bridge", {"traffic.route": "primary"}, ("primary", 1370)),
        ("slab-bridge", {}, ("motorway", 1900)),
    ],
)
def test_route_and_lorries_follow_the_choice_unless_they_are_given(kind, values, expected):
    assert site(pb.new(kind, values)) == expected


def test_without_fatigue_the_choice_itself_gives_the_lorries():
    assert site(pb.new("girder-bridge", {"traffic": "long-distance"}, drop=["tendon-fatigue"])) == ("motorway", 5479)


def test_a_motorway_that_is_asked_for_outlasts_saving_and_further_edits(girder):
    asked = pb.set_values(girder, {"traffic.route": "motorway", "traffic.lorries": 1900})
    assert asked != girder
    pb.save(pb.set_values(asked, {"traffic.hours": 12}), "b.toml")
    assert site(pb.load("b.toml")) == ("motorway", 1900)


def test_writing_the_guidelines_extreme_does_not_pin_the_choice(girder):
    loaded, _ = with_guideline_traffic(girder, Library(), "100")
    assert site(pb.set_values(loaded, {"lorries": 3650})) == ("secondary", 10)


def test_classify_uses_the_choice_and_says_so(probilas):
    only_shear = ["Midspan", "Right support", "tendon-anchorage"]
    pb.save(pb.new("girder-bridge", {"stirrup_area": 0.003}, drop=only_shear), "b.toml")
    assert "The route is secondary, with 1,370 lorries a day" in probilas("classify", "b.toml").out
    local, motorway = (
        probilas("classify", "b.toml", "--json", *more).json for more in ((), ("--set", "traffic.route=motorway"))
    )
    assert (local["route"], motorway["route"]) == ("secondary", "motorway")
    assert local["passages"]["normal"]["100"] > motorway["passages"]["normal"]["100"]
