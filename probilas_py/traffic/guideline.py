"""The Danish guideline's load model (O'Connor and Enevoldsen, section 2.4): vehicles alone, and meetings of two."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, Problem, unknown
from ..knowledge.library import Library
from ..mechanics.traffic import dynamic_increment, meeting_rate
from ..model.edits import names_in, values_behind, values_of_nodes, with_keys
from ..model.elements.core import Variable
from ..model.elements.traffic import Passage, Traffic, Vehicle
from ..model.model import Model, below
from .lines import DAYS, YEAR, Lanes, Line, traffic_of

ORDINARY, NORMAL = "ordinary", "normal"
# Beyond this influence length, lorries that follow each other matter, which the guideline's model leaves out.
LONGEST_LINE = 50.0
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


@dataclass(frozen=True)
class Transport:
    vehicle: Vehicle
    per_year: float
    passage: Passage


@dataclass(frozen=True)
class LoadModel:
    traffic: Traffic
    vehicles: dict[str, Vehicle]
    passages: dict[str, Passage]
    frequencies: dict[str, float]  # by class, rising

    @staticmethod
    def of(model: Model, library: Library) -> "LoadModel":
        traffic, guideline = traffic_of(model, library), library.guideline
        if traffic.route not in guideline.routes:
            raise InputError([Problem(("traffic", "route"), unknown("route", traffic.route, guideline.routes))])
        vehicles, frequencies = library.vehicles.vehicles | traffic.vehicles, guideline.routes[traffic.route]
        for name in (name for name in frequencies if name not in vehicles or not name.isdigit()):
            raise InputError(f"the route '{traffic.route}' has the class '{name}', which is no numbered vehicle")
        for name in traffic.vehicles.keys() - {ORDINARY, *frequencies}:
            raise InputError([Problem(("traffic", "vehicles"), unknown("vehicle", name, [ORDINARY, *frequencies]))])
        passages = guideline.passages | traffic.passages
        return LoadModel(traffic, vehicles, passages, dict(sorted(frequencies.items(), key=lambda item: int(item[0]))))

    def transport(self, name: str, passage: str) -> Transport:
        for kind, given, known in (("class", name, self.frequencies), ("passage", passage, self.passages)):
            if given not in known:
                raise InputError(unknown(kind, given, known))
        return Transport(self.vehicles[name], self.frequencies[name], self.passages[passage])

    def meetings(self, transport: Transport, length: float) -> float:
        """In a year, with ordinary lorries in the other lane."""
        pair, passage = (transport.vehicle, self.vehicles[ORDINARY]), transport.passage
        first, second = (min(vehicle.speed, passage.speed or np.inf) / 3.6 for vehicle in pair)
        rates = (transport.per_year, self.traffic.lorries / (3600 * self.traffic.hours))
        return (
            0
            if passage.alone
            else meeting_rate(rates, (sum(pair[0].spacings), sum(pair[1].spacings)), (first, second), length)
        )

    def events(self, line: Line, lanes: Lanes, heavy: Transport | None) -> list[tuple[float, float, float]]:
        """Each kind of event's yearly number, and its effect's mean and sd. In a meeting both are at their worst."""
        lorry = Transport(self.vehicles[ORDINARY], self.traffic.lorries * DAYS, self.passages[NORMAL])
        kinds, met = [], 0.0
        for transport in (lorry, heavy) if heavy else (lorry,):
            meetings = self.meetings(transport, line.influence.length) if lanes[1] else 0.0
            # A model that loads the lanes apart has its heavy vehicle in lane 1, wherever it really drives.
            share = lanes[1] if transport.passage.best_lane and lanes[1] and not line.load.second else lanes[0]
            other = _effects(line, replace(lorry, passage=transport.passage), lanes[1])
            other_mean = sum(weight * mean for weight, mean, _ in other)
            other_variance = sum(weight * (sd**2 + (mean - other_mean) ** 2) for weight, mean, sd in other)
            for weight, mean, sd in _effects(line, transport, share):
                kinds.append((weight * max(transport.per_year - meetings, 0), mean, sd))
                kinds.append((weight * meetings, mean + other_mean, float(np.sqrt(sd**2 + other_variance))))
            met += meetings
        if lanes[1]:
            kinds += [
                (weight * max(lorry.per_year - met, 0), mean, sd)
                for weight, mean, sd in _effects(line, lorry, lanes[1])
            ]
        return [kind for kind in kinds if kind[0] > 0] or [(0.0, 0.0, 1.0)]

    def formula(self, line: Line, lanes: Lanes, heavy: Transport | None) -> str:
        counts, means, sds = (
            ", ".join(f"{x:.6g}" for x in column) for column in zip(*self.events(line, lanes, heavy), strict=True)
        )
        return f"annual_extreme({YEAR}, counts = [{counts}], means = [{means}], sds = [{sds}])"


def _effects(line: Line, transport: Transport, share: float) -> list[tuple[float, float, float]]:
    """One vehicle's effect as a mixture of normal ones: weight, mean and sd."""
    vehicle, passage = transport.vehicle, transport.passage
    unit = share * line.influence.largest_effect(vehicle.shares, vehicle.spacings)
    # W (1 + N(a / W, a / W)) is W + N(a, a), so the dynamic weight is normal too.
    extra = passage.dynamic * dynamic_increment(line.influence.adverse_length)
    weight = vehicle.weight + extra
    covs = (float(np.hypot(vehicle.sd, extra)) / weight, line.load.slope * passage.position_sd / share if share else 0)
    if not min(covs):
        return [(1.0, unit * weight, unit * weight * max(covs))]
    # The product with the share for the transverse position is normal for each value of the steadier factor.
    means = unit * weight * (1 + min(covs) * _NODES)
    return list(
        zip((_WEIGHTS / _WEIGHTS.sum()).tolist(), means.tolist(), (np.abs(means) * max(covs)).tolist(), strict=True)
    )


def year_variable(yearly: bool) -> Variable:
    return Variable(
        dist="normal",
        mean=0,
        sd=1,
        yearly=yearly,
        unit="-",
        label="Severity of the year's traffic",
        source="O'Connor and Enevoldsen, eq. 2; the axle layouts are assumed",
        plausible=(-6, 6),
        assumed=True,
        shared=True,
    )


def without_data_on(model: Model, names: set[str]) -> tuple[Model, list[str]]:
    """Observations of a load that is replaced would be read as data on what replaces it."""

    def rests_on_them(quantity: str | None, event: str | None) -> bool:
        behind = values_of_nodes(model, below(model, event)) if event else values_behind(model, names_in(quantity))
        return not names.isdisjoint(behind)

    stale = [o.enabled and rests_on_them(o.quantity, o.event) for o in model.observations]
    rows = tuple(with_keys(o, enabled=False) if flag else o for o, flag in zip(model.observations, stale, strict=True))
    works = tuple(work for work in model.interventions if work.variable not in names)
    notes = [f"{sum(stale)} observations that rest on the replaced loads are left out."] * any(stale)
    notes += ["Load limits on the replaced loads are left out."] * (works != model.interventions)
    return replace(model, observations=rows, interventions=works), notes


def replaced_names(model: Model, lines: list[Line]) -> set[str]:
    seconds = (line.load.second for line in lines if line.load.second)
    return {*(line.variable for line in lines), *seconds, *(model.traffic.sets if model.traffic else ())}


def range_warnings(lines: list[Line]) -> list[str]:
    long = any(line.influence.adverse_length > LONGEST_LINE + 0.01 for line in lines)
    return [f"Beyond an influence length of {LONGEST_LINE:g} m, queues govern, which this traffic leaves out."] * long
