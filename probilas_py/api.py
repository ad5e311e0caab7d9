"""The public functions that join several layers."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .errors import InputError, Problem
from .formats.files import PathLike
from .formats.model_reader import read_model
from .formats.model_writer import write_model
from .knowledge.builder import read_suggestion
from .knowledge.library import Library
from .knowledge.overrides import apply_values
from .knowledge.placement import place_weak_point
from .model.model import Model
from .model.validation import find_problems, require_valid


def load(path: PathLike) -> Model:
    """Read a model file, or an Open-PSA `.xml` file. Raises InputError with every problem in it."""
    return read_model(path)


def save(model: Model, path: PathLike) -> None:
    """Write a model file in one step, keeping the comments of the file that the model came from."""
    if Path(path).suffix.lower() == ".xml":
        raise InputError("a model is saved as .toml; `probilas export` writes Open-PSA", file=path)
    write_model(model, path)


def check(model: Model) -> list[Problem]:
    """Everything that stands between `model` and an analysis."""
    return find_problems(model)


def set_values(model: Model, values: Mapping[str, Any]) -> Model:
    """The model with other values, named as after `--set`: {"span": "30 m", "fc.sd": 3, "target": "danish-ductile"}."""
    changed = apply_values(model, values, Library())
    require_valid(changed)
    return changed


def add_weak_point(
    model: Model, name: str, location: str, *, templates: Iterable[PathLike] = ()
) -> tuple[Model, list[str]]:
    """The model with a weak point or mechanism at a location, and notes on the names connected or changed."""
    wanted = read_suggestion(f"{name}@{location}", model.locations)
    changed, notes = place_weak_point(model, Library(templates), wanted.weak_point, wanted.location)
    require_valid(changed)
    return changed, notes
