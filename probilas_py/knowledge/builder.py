"""From a structure type and its materials to a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, unknown
from ..model.edits import with_keys
from ..model.elements.core import Gate, Location, Structure
from ..model.model import Model
from ..model.validation import require_valid
from .library import Library
from .overrides import apply_values
from .placement import place_weak_point
from .schema import StructureType

MOST_SPANS = 100


@dataclass(frozen=True)
class Suggestion:
    weak_point: str
    location: str


def build(
    library: Library,
    structure_type: str,
    values: Mapping[str, Any],
    spans: int,
    add: Iterable[str],
    drop: Iterable[str],
) -> Model:
    structure = library.structure(structure_type)
    choices = choose(library, structure, values)
    chosen = suggestions(library, structure, choices, spans)
    for text in drop:
        matching = [
            s
            for s in chosen
            if text.casefold() in map(str.casefold, (*vars(s).values(), f"{s.weak_point}@{s.location}"))
        ]
        if not matching:
            known = dict.fromkeys(n for s in chosen for n in (s.weak_point, s.location, f"{s.weak_point}@{s.location}"))
            raise InputError(unknown("weak point or location", text, known))
        chosen = [suggestion for suggestion in chosen if suggestion not in matching]
    chosen += [read_suggestion(text, locations_in(structure, spans)) for text in add]
    rest = {name: value for name, value in values.items() if name not in structure.choices}
    model = apply_values(assemble(library, structure_type, choices, spans, chosen), rest, library)
    require_valid(model)
    return model


def read_suggestion(text: str, locations: Iterable[str]) -> Suggestion:
    name, _, location = (part.strip() for part in text.partition("@"))
    if not location:
        raise InputError(f"say where '{name}' is, as in '{name}@Quarter point'")
    return Suggestion(name, next((known for known in locations if known.casefold() == location.casefold()), location))


def choose(library: Library, structure: StructureType, values: Mapping[str, Any]) -> dict[str, str]:
    choices = {name: str(values.get(name, choice.default)) for name, choice in structure.choices.items()}
    for name, option in choices.items():
        own = [n for n, path in library.files["option"].items() if not library.is_built_in(path)]
        if option not in (allowed := [*structure.choices[name].options, *own]):
            raise InputError(unknown(name, option, dict.fromkeys(allowed)))
    return choices


def locations_in(structure: StructureType, spans: int) -> dict[str, Location]:
    if not (isinstance(spans, int) and 1 <= spans <= MOST_SPANS):
        raise InputError(f"the number of spans must be a whole number from 1 to {MOST_SPANS}, not {spans}")
    return {
        place.name if spans == 1 else f"Span {span + 1}, {place.name.lower()}": Location(
            tag=place.tag if spans == 1 else f"{place.tag}_{span + 1}",
            position=None if place.at is None else span + place.at,
            support=place.support,
            weak_points=place.weak_points,
        )
        for span in range(spans)
        for place in structure.places
    }


def suggestions(library: Library, structure: StructureType, choices: Mapping[str, str], spans: int) -> list[Suggestion]:
    features = {feature for option in choices.values() for feature in library.option(option).features}
    return [
        Suggestion(name, location)
        for location, place in locations_in(structure, spans).items()
        for name in place.weak_points
        if features.issuperset(library.weak_point(name).needs)
    ]


def assemble(
    library: Library, structure_type: str, choices: Mapping[str, str], spans: int, chosen: Sequence[Suggestion]
) -> Model:
    if not chosen:
        raise InputError("no weak point is left to build a tree from")
    structure = library.structure(structure_type)
    used = {suggestion.location for suggestion in chosen}
    places = {
        name: with_keys(place, weak_points=()) for name, place in locations_in(structure, spans).items() if name in used
    }
    model = Model(
        name=structure.name,
        top="failure",
        structure=Structure(type=structure_type, choices=dict(choices)),
        analysis=structure.analysis,
        locations=places,
        gates={"failure": Gate(type="or", inputs=(), label="Bridge failure")},
    )
    for suggestion in chosen:
        bindings = {}
        if spans > 1 and suggestion.location in places and "span" in structure.variables:
            bindings["span"] = f"span_{str(places[suggestion.location].tag).rpartition('_')[2]}"
            model = replace(
                model,
                variables={bindings["span"]: with_keys(structure.variables["span"], shared=True), **model.variables},
            )
        model, _ = place_weak_point(model, library, suggestion.weak_point, suggestion.location, bindings=bindings)
    if not model.gates["failure"].inputs:
        raise InputError("only serviceability is left; keep a weak point of collapse too")
    order = {name: index for index, name in enumerate(structure.variables)}
    variables = sorted(model.variables.items(), key=lambda item: (not item[1].shared, order.get(item[0], len(order))))
    loaded = structure.traffic and all(load.variable in model.variables for load in structure.traffic.loads)
    return replace(model, variables=dict(variables), traffic=structure.traffic if loaded else None)
