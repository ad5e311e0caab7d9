"""The knowledge base's files, other than mechanisms, which are model files."""

from typing import Literal

from pydantic import Field

from ..model.elements import Analysis, Element, Flag, Gate, Number, Positive, Variable
from ..model.management import Method


class Described(Element):
    format: int
    name: str
    description: str = ""
    variables: dict[str, Variable] = Field(default_factory=dict)


class Choice(Element):
    default: str
    options: tuple[str, ...]


class Place(Element):
    """A location in each span; `at` is its share of the span."""

    name: str
    tag: str
    at: Number | None = None
    support: Flag = False
    weak_points: tuple[str, ...] = ()


class StructureType(Described):
    main: tuple[str, ...] = ()
    choices: dict[str, Choice] = Field(default_factory=dict)
    places: tuple[Place, ...]
    analysis: Analysis = Field(default_factory=Analysis)


class Option(Described):
    """A material, an exposure or a kind of traffic. Each location gets its own copy of the `local` variables."""

    features: tuple[str, ...] = ()
    local: tuple[str, ...] = ()


class Use(Element):
    """One use of a mechanism. `as` tells its names from those of another use; `with` sets its parameters."""

    use: str
    tag: str | None = Field(None, alias="as")
    label: str | None = None
    bindings: dict[str, Number | str] = Field(default_factory=dict, alias="with")


class WeakPoint(Described):
    """Without a `top` it is only a part for others to `include`. It is suggested if the choices have all it `needs`.

    One of `serviceability` stays apart from the tree of collapse, so its top should have a target of its own.
    """

    top: str | None = None
    serviceability: Flag = False
    needs: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    mechanisms: tuple[Use, ...] = ()
    gates: dict[str, Gate] = Field(default_factory=dict)


class Target(Element):
    beta: Number
    period: Literal["cumulative", "annual"]
    years: Positive
    label: str
    source: str
    verified: Flag = True


class Targets(Element):
    format: int
    targets: dict[str, Target]


class Methods(Element):
    format: int
    methods: dict[str, Method]
