"""Warnings on a model that was built from a structure type, and then given other values.

The rules are data in the type's file. They are evaluated in this layer, since every analysis reports them.
"""

import math
import os
import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from importlib import resources
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from .edits import values_of_nodes
from .elements.core import Element, Number, Variable
from .formulas.expressions import Expressions
from .formulas.grammar import parse
from .model import Model, formulas, locations_of

# Assumed: a value this close to the type's is the same bridge, measured again.
_SAME_WITHIN = 0.01
_FIELD = re.compile(r"\{([^{}]+)\}")
_MOST_NAMED = 12
# One location: the model's variable for each name in the rules, and those of the names that its events use.
View = tuple[dict[str, str], set[str]]


class Dependence(Element):
    """The defaults of `values` suit only the defaults of `on`, or the `made_for` values of another `origin`."""

    values: tuple[str, ...]
    on: tuple[str, ...]
    made_for: dict[str, Number] = Field(default_factory=dict)
    origin: str | None = None
    choice: str | None = None


class Condition(Element):
    """A comparison of means that any real bridge meets. `otherwise` may hold formulas in braces.

    It is checked wherever the first of `set` is used; with `calls`, only if the model's formulas call that function.
    """

    holds: str
    otherwise: str
    set: tuple[str, ...] = ()
    calls: str | None = None

    @property
    def test(self) -> str:
        return f"where({self.holds}, 1, 0)"

    @property
    def names(self) -> list[str]:
        return [name for text in (self.test, *_FIELD.findall(self.otherwise)) for name in parse(text).names]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.names:
            raise ValueError("the condition names no variable")
        return self


class Rules(Element):
    """`origin` names the bridge that the defaults describe. `defaults_in` are further files that hold some."""

    origin: str = "the structure type"
    advice: str = ""
    defaults_in: tuple[str, ...] = ()
    dependences: tuple[Dependence, ...] = ()
    conditions: tuple[Condition, ...] = ()


def structure_remarks(model: Model) -> list[str]:
    """What is impossible in the model's values, and which defaults no longer suit the values that were changed."""
    if model.structure is None:
        return []
    try:
        rules, defaults = _rules_of(model.structure.type)
        views = _views(model, rules)
        return [*_impossible(model, rules, views), *_left_behind(model, rules, defaults, views)]
    except (OSError, ValueError, TypeError, AttributeError) as error:
        cause = " ".join(str(error).split())
        return [f"The values were not checked: the rules of '{model.structure.type}' cannot be read ({cause:.200})."]


def _rules_of(structure_type: str) -> tuple[Rules, dict[str, Variable]]:
    """From the knowledge base's folders, of which the last wins. A type that is not found there has no rules."""
    from platformdirs import user_data_path

    named = filter(None, os.environ.get("PROBILAS_TEMPLATES", "").split(os.pathsep))
    built_in, personal = resources.files("probilas_knowledge"), user_data_path("probilas", appauthor=False)
    folders = [Path(str(built_in)), personal / "templates", *map(Path, named)]

    def read(name: str) -> tuple[Rules, dict[str, Variable]]:
        found = [path for folder in folders if (path := folder / f"{name}.toml").is_file()]
        return _parsed(found[-1].read_text("utf-8-sig")) if found else (Rules(), {})

    # The type comes from a model file, and must not lead out of those folders.
    if not re.fullmatch(r"[\w .-]{1,100}", structure_type):
        return Rules(), {}
    rules, defaults = read(f"structures/{structure_type}")
    for name in rules.defaults_in:
        defaults = read(name)[1] | defaults
    return rules, defaults


@lru_cache(maxsize=64)
def _parsed(text: str) -> tuple[Rules, dict[str, Variable]]:
    tables: dict[str, Any] = tomllib.loads(text)
    variables = {name: Variable.model_validate(keys) for name, keys in tables.get("variables", {}).items()}
    return Rules.model_validate(tables.get("rules", {})), variables


def _views(model: Model, rules: Rules) -> list[View]:
    """A location's own copy of a variable goes before its span's, and that before the shared one."""
    names = [name for each in rules.dependences for name in (*each.values, *each.on)]
    names += [name for each in rules.conditions for name in (*each.names, *each.set)]
    places, events = locations_of(model), dict[str, list[str]]()
    for event in model.events:
        place = model.locations.get(places[event] or "")
        events.setdefault((place and place.tag) or "", []).append(event)
    known, views = dict.fromkeys(names), []
    for tag, here in events.items():
        endings = ("", f"_{tag.rpartition('_')[2]}", f"_{tag}")
        view = {name: name + end for end in endings for name in known if name + end in model.variables}
        used = values_of_nodes(model, here)
        views.append((view, {name for name, own in view.items() if own in used}))
    return views


def _impossible(model: Model, rules: Rules, views: list[View]) -> Iterator[str]:
    for condition in rules.conditions:
        if condition.calls and not any(f"{condition.calls}(" in text for _, text in formulas(model)):
            continue
        needed, broken = condition.names, dict[str, list[str]]()
        for view, used in views:
            if not (view.keys() >= {*needed} and used.issuperset(condition.set[:1])):
                continue
            means = tuple((name, model.variables[view[name]].moments[0]) for name in dict.fromkeys(needed))
            if _value(condition.test, means) == 0:
                parts = _FIELD.split(condition.otherwise)
                parts[1::2] = [f"{float(f'{_value(part, means):.4g}'):g}" for part in parts[1::2]]
                broken.setdefault("".join(parts), []).extend(view[name] for name in condition.set if name in view)
        for text, names in broken.items():
            yield f"{text} Correct {_listed(names, 'or')}." if names else text


@lru_cache(maxsize=1024)
def _value(formula: str, means: tuple[tuple[str, float], ...]) -> float:
    expressions = Expressions(dict(means), [])
    value = expressions.nodes[expressions.compile(parse(formula).root)].constant
    return math.nan if value is None else value


def _left_behind(model: Model, rules: Rules, defaults: dict[str, Variable], views: list[View]) -> Iterator[str]:
    chosen = [None, *(model.structure.choices.values() if model.structure else ())]
    found: dict[str, tuple[set[str], set[str]]] = {}
    for rule in (rule for rule in rules.dependences if rule.choice in chosen):
        usual = {name: defaults[name].moments[0] for name in rule.on if name in defaults} | rule.made_for
        for view, used in views:
            moved = {
                view[name]
                for name, mean in usual.items()
                if name in view and abs(model.variables[view[name]].moments[0] - mean) > _SAME_WITHIN * abs(mean)
            }
            kept = {
                view[name]
                for name in (rule.values if moved else ())
                if name in used and name in defaults and _is_borrowed(model.variables[view[name]], defaults[name])
            }
            if kept:
                changed, left = found.setdefault(rule.origin or rules.origin, (set(), set()))
                changed |= moved
                left |= kept
    for origin, (changed, left) in found.items():
        causes = sorted(changed, key=lambda name: (len(name), name))
        values = [
            f"{name} = {variable.moments[0]:g} {(variable.unit or '').strip('-')}".rstrip()
            for name, variable in model.variables.items()
            if name in left
        ]
        yield (
            f"This model differs from {origin} in {_listed(causes, 'and')}, but still has its"
            f" {', '.join(values)}. Set {'it' if len(left) == 1 else 'each'} for your bridge, even if the value stays."
            f" {rules.advice}"
        ).rstrip()


def _is_borrowed(variable: Variable, default: Variable) -> bool:
    """Setting a value marks its source, which confirms an equal one. Setting only its scatter does not."""
    if not math.isclose(variable.moments[0], default.moments[0], rel_tol=1e-9):
        return False
    reshaped = (variable.dist, variable.sd, variable.cov) != (default.dist, default.sd, default.cov)
    return variable.source == default.source or (reshaped and (default.source or "assumed") in (variable.source or ""))


def _listed(names: list[str], joint: str) -> str:
    shown = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1} more"]
    return f" {joint} ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
