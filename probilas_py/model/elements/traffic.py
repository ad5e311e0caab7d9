"""The elements of a model that describe its traffic."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .core import Element, Flag, Number, Positive, Share, one_of
from .management import Amount

EFFECTS = ("moment", "shear", "reaction", "table")


class Layout(Element):
    """`axles` are relative loads from the front, and `spacings` are in m."""

    axles: Annotated[tuple[Positive, ...], Field(min_length=1)]
    spacings: tuple[Positive, ...]
    source: str | None = None
    assumed: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.spacings) != len(self.axles) - 1:
            raise ValueError("there must be one spacing fewer than axles")
        return self

    @property
    def shares(self) -> list[float]:
        return [load / sum(self.axles) for load in self.axles]


class Vehicle(Layout):
    """A standard vehicle. Its weight is normal, in kN; its speed is in km/h."""

    weight: Positive
    sd: Positive
    speed: Positive


class Mode(Element):
    share: Share
    mean: Positive
    sd: Positive


class FlowClass(Layout):
    """A share of the lorries, whose weight in kN is a mixture of beta distributions from `lower` to `upper`."""

    share: Amount
    lower: Amount
    upper: Positive
    modes: Annotated[tuple[Mode, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_modes(self) -> Self:
        if not all(mode.sd**2 < (mode.mean - self.lower) * (self.upper - mode.mean) for mode in self.modes):
            raise ValueError("each mode's mean must lie between 'lower' and 'upper', with room for its sd")
        if not sum(mode.share for mode in self.modes):
            raise ValueError("the modes' shares are all 0")
        return self


class Passage(Element):
    """The conditions for a heavy transport. `speed` in km/h holds for it and for what it meets."""

    label: str | None = None
    speed: Positive | None = None
    dynamic: Amount = 1.0  # the share of the dynamic increment that is left
    position_sd: Amount = 0.24
    alone: Flag = False
    best_lane: Flag = False
    source: str | None = None
    assumed: Flag = False


class TrafficLoad(Element):
    """A variable that stands for traffic, and the influence line on which real vehicles take its place.

    It is the load that would have their effect when `spread` over that length, or with `as_effect` the effect itself.
    A length may be a variable's name. `lanes` are the shares that come from each lane, and `slope` their change per
    metre of transverse position. `second` is a variable for the load in lane 2 over that in lane 1.
    """

    variable: str
    effect: Annotated[Literal["moment", "shear", "reaction", "table"], one_of("effect", EFFECTS)] = "moment"
    spans: tuple[Positive | str, ...] = ()
    at: Amount | None = None
    positions: tuple[Number, ...] = ()
    ordinates: tuple[Number, ...] = ()
    spread: Amount | str = 0.0
    as_effect: Flag = False
    unit: str | None = None
    lanes: tuple[Positive, Amount] = (1.0, 1.0)
    slope: Amount = 0.0
    second: str | None = None
    at_supports: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.positions or self.ordinates) != (self.effect == "table") or bool(self.spans) == bool(
            self.positions
        ):
            raise ValueError("give 'spans', or else effect = \"table\" with 'positions' and 'ordinates'")
        if self.lanes[1] > self.lanes[0]:
            raise ValueError("in 'lanes', the more severe lane comes first")
        return self


class Traffic(Element):
    """`lorries` pass in each lane in a day. `sets` are constants that other variables take under real traffic."""

    route: str = "motorway"
    lorries: Amount = 1900.0
    hours: Annotated[Number, Field(gt=0, le=24)] = 15.0
    growth: Annotated[Number, Field(gt=-0.2, lt=0.2)] = 0.0
    uncertainty: str = "medium"
    failure: str = "ductile"
    loads: tuple[TrafficLoad, ...] = ()
    sets: dict[str, Number] = Field(default_factory=dict)
    sustained: str | None = None
    vehicles: dict[str, Vehicle] = Field(default_factory=dict)
    passages: dict[str, Passage] = Field(default_factory=dict)
    source: str | None = None

    def keys_given(self) -> dict[str, Any]:
        """A route or a number of lorries counts even at its default, since it overrules the choice of traffic."""
        return {
            key: getattr(self, key) for key in ("route", "lorries") if key in self.model_fields_set
        } | super().keys_given()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traffic) and self.keys_given() == other.keys_given()
