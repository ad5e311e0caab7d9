"""The fault tree over its stations: which node is taken where, and how states combine."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from ...arrays import Floats, Ints, as_slice
from ...model.edits import values_of_nodes, with_keys
from ...model.elements.core import Gate
from ...model.model import Model, below, post_order
from ...model.positions import POSITION, ranges_of, stations_of
from ..logic.paths import Literal, Path, PathLister, gate_margin

_MOST_PATHS = 3000
# A node's name, and that of the node whose stations it is taken at. A node under two such nodes has two keys.
Key = str
_SEPARATOR = "\0"
# Arrays of shape (stations, lives) that are the smaller the nearer a node is to occurring.
Reserves = dict[Key, Floats]


def name_of(key: Key) -> str:
    return key.partition(_SEPARATOR)[0]


def owner_of(key: Key) -> Key | None:
    """The node with `along` at whose stations this one is taken, which may be itself."""
    owner = key.partition(_SEPARATOR)[2]
    return f"{owner}{_SEPARATOR}{owner}" if owner else None


class Layout:
    """Points are the stations, and after them one that lies nowhere, for the events that have no station."""

    def __init__(self, model: Model) -> None:
        self.model, self.x = model, np.array(stations_of(model))
        self.nowhere = len(self.x)
        self._ranges = {name: np.searchsorted(self.x, along.stations) for name, along in ranges_of(model).items()}
        self.top = self._key(model.top, "")
        roots, reached = [self.top], set(below(model, model.top))
        for name in reversed(below(model, *model.gates, *model.events)):
            if name not in reached:
                reached.update(nodes := below(model, name))
                # A node that is there to be observed may read x without having stations. It gets them all.
                if self._ranges.keys().isdisjoint(nodes) and len(self.x) and POSITION in values_of_nodes(model, nodes):
                    self._ranges[name] = np.arange(len(self.x))
                roots.append(self._key(name, ""))
        self.order = post_order(roots, self._inputs)
        self.gates: dict[Key, Gate] = {
            key: with_keys(model.gates[name_of(key)], inputs=self._inputs(key))
            for key in self.order
            if name_of(key) in model.gates
        }
        self.events = [key for key in self.order if key not in self.gates]
        self.owners = {key: owner_of(key) for key in self.order}
        self.placed = [key for key in self.order if self.owners[key]]

    def _key(self, name: str, owner: str) -> Key:
        return f"{name}{_SEPARATOR}{name if name in self._ranges else owner}"

    def _inputs(self, key: Key) -> tuple[Key, ...]:
        name, _, owner = key.partition(_SEPARATOR)
        return tuple(self._key(fed, owner) for fed in self.model.gates[name].inputs) if name in self.model.gates else ()

    def under(self, key: Key) -> list[Key]:
        return post_order([key], self._inputs)

    def points_of(self, key: Key | None) -> Ints:
        owner = key and owner_of(key)
        return self._ranges[name_of(owner)] if owner else np.array([self.nowhere])

    @cached_property
    def _denied(self) -> set[Key]:
        """Nodes with `along` under a negation. To occur at no station is one literal, not those of their parts."""
        return {
            part
            for key, gate in self.gates.items()
            if gate.type in ("not", "xor") and not self.owners[key]
            for part in self.under(key)
            if self.owners[part] == part
        }

    @cached_property
    def paths(self) -> list[Path]:
        """None are listed if there are too many."""
        gates = {key: gate for key, gate in self.gates.items() if key not in self._denied}
        return PathLister(gates, _MOST_PATHS).paths(self.top) or []

    def parts_of(self, path: Path) -> dict[Key | None, list[Literal]]:
        """The literals that must meet at one station, by their owner."""
        parts: dict[Key | None, list[Literal]] = defaultdict(list)
        for key, occurs in sorted(path):
            parts[None if key in self._denied else self.owners[key]].append((key, occurs))
        return dict(parts)

    @cached_property
    def _path_parts(self) -> list[dict[Key | None, list[Literal]]]:
        return [self.parts_of(path) for path in self.paths]

    @cached_property
    def local_paths(self) -> dict[int, Key]:
        """The paths that lie at one station, by their number, with their owners."""
        found = ((number, next(iter(parts), None)) for number, parts in enumerate(self._path_parts) if len(parts) == 1)
        return {number: owner for number, owner in found if owner}

    @cached_property
    def branches(self) -> dict[Key, list[Key]]:
        """Each node that makes the top occur by itself, with the nodes with `along` that it needs."""

        def either(key: Key) -> tuple[Key, ...]:
            return (
                self._inputs(key) if not self.owners[key] and key in self.gates and self.gates[key].type == "or" else ()
            )

        def needed(key: Key) -> tuple[Key, ...]:
            return (
                () if self.owners[key] or (key in self.gates and self.gates[key].type == "not") else self._inputs(key)
            )

        ends = (key for key in post_order([self.top], either) if not either(key))
        return {key: [part for part in post_order([key], needed) if self.owners[part]] for key in ends}

    @cached_property
    def entangled(self) -> Ints:
        """The stations at which failure also needs something elsewhere."""
        points = [self.points_of(owner) for key, owners in self.branches.items() for owner in owners if owner != key]
        return np.unique(np.concatenate(points)) if points else np.zeros(0, np.intp)

    def combined(self, events: Mapping[Key, Floats], nodes: Sequence[Key] | None = None) -> Reserves:
        """The reserves of these nodes, or of all, from those of the events."""
        reserves = dict(events)
        for key in nodes or self.order:
            if gate := self.gates.get(key):
                inputs = [reserves[fed] if self.owners[key] else anywhere(reserves[fed]) for fed in gate.inputs]
                reserves[key] = gate_margin(gate, inputs)
        return reserves

    def path_reserve(self, number: int, reserves: Reserves, by_station: bool = False) -> Floats:
        parts = []
        for owner, literals in self._path_parts[number].items():
            own = ((reserves[key] if owner else anywhere(reserves[key]), occurs) for key, occurs in literals)
            part = reduce(np.maximum, (reserve if occurs else -reserve for reserve, occurs in own))
            parts.append(part if by_station else anywhere(part))
        return reduce(np.maximum, parts) if parts else np.full_like(anywhere(reserves[self.top]), -np.inf)

    def station_reserves(self, reserves: Reserves, like: Floats) -> Floats:
        """Of failure at each station, by any mechanism whose reserves are given."""
        found = np.full((len(self.x), like.shape[1]), np.inf, like.dtype)
        for key, owners in self.branches.items():
            for owner in owners if key in reserves else ():
                own = reserves[owner] if owner == key else np.maximum(reserves[owner], reserves[key])
                rows = as_slice(self.points_of(owner))
                found[rows] = np.minimum(found[rows], own)
        return found


def anywhere(reserves: Floats) -> Floats:
    return reserves if len(reserves) == 1 else reserves.min(axis=0, keepdims=True)
