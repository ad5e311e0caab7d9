"""`assess` and `prognose`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from ..errors import AnalysisError, InputError, unknown
from .options import (
    Assignments,
    At,
    Data,
    Everything,
    Fail,
    Independent,
    Json,
    Method,
    ModelFile,
    Plot,
    Seed,
    assignments,
    blaming,
)
from .output import BELOW_TARGET, print_json, progress_line

if TYPE_CHECKING:
    from ..model.model import Model


def assess(
    model_file: ModelFile,
    at: At = None,
    method: Method = "auto",
    independent: Independent = False,
    seed: Seed = 0,
    data: Data = None,
    set_: Assignments = None,
    event: Annotated[
        list[str] | None, Option(metavar="NAME", help="Print this event's design point. Repeatable.")
    ] = None,
    top_only: Annotated[
        bool,
        Option("--top-only", help="The top probability alone. Much faster for a large tree of given probabilities."),
    ] = False,
    everything: Everything = False,
    plot: Plot = None,
    fail_below_target: Fail = False,
    as_json: Json = False,
) -> None:
    """Beta, failure paths and hot spots at one age."""
    from ..analyses.assessment import assess as analyse
    from .tables import print_assessment

    if top_only and (event or plot):
        raise InputError("--top-only leaves out the results that --event and --plot show")
    model = load_for_analysis(model_file, set_, data, plot, fail_below_target)
    for name in set(event or ()) - model.events.keys():
        raise InputError(unknown("event", name, model.events), file=model_file)
    result, failure = _run(
        model_file,
        lambda progress: analyse(
            model, at, method=method, independent=independent, seed=seed, top_only=top_only, progress=progress
        ),
    )
    _plot(model, result, plot)
    print_json(result.to_dict()) if as_json else print_assessment(model, result, event or [], everything)
    _finish(failure, fail_below_target and result.below_target)


def prognose(
    model_file: ModelFile,
    method: Method = "auto",
    independent: Independent = False,
    seed: Seed = 0,
    data: Data = None,
    set_: Assignments = None,
    everything: Everything = False,
    plot: Plot = None,
    fail_below_target: Fail = False,
    as_json: Json = False,
) -> None:
    """Beta over the years, and when it falls below the target."""
    from ..analyses.prognosis import prognose as analyse
    from .tables import print_prognosis

    model = load_for_analysis(model_file, set_, data, plot, fail_below_target)
    result, failure = _run(
        model_file,
        lambda progress: analyse(model, method=method, independent=independent, seed=seed, progress=progress),
    )
    _plot(model, result, plot)
    print_json(result.to_dict()) if as_json else print_prognosis(model, result, everything)
    _finish(failure, fail_below_target and result.below_target)


def load_for_analysis(
    path: Path, values: list[str] | None, data: list[Path] | None, plot: Path | None = None, needs_target: bool = False
) -> "Model":
    from ..api import load, set_values
    from ..report.export import PICTURES, require_ending

    if plot:
        require_ending(plot, PICTURES)
    model = load(path)
    if values:
        with blaming(path):
            model = set_values(model, assignments(values))
    require_target(model, needs_target, path)
    return with_data(model, data or [])[0]


def with_data(model: "Model", files: list[Path]) -> tuple["Model", int]:
    """The model with the files' observations, and the number of rows that it held already."""
    from ..formats.observation_reader import read_observations

    expected = len(model.observations)
    for file in files:
        model = model.with_observations(rows := read_observations(file, model))
        expected += len(rows)
    return model, expected - len(model.observations)


def require_target(model: "Model", needs_target: bool, path: Path) -> None:
    if needs_target and {model.analysis.target_beta, *(event.target_beta for event in model.events.values())} == {None}:
        raise InputError(
            "--fail-below-target needs a target_beta under [analysis], or --set target_beta=3.8", file=path
        )


def _run(path: Path, analyse: Callable[[Any], Any]) -> tuple[Any, AnalysisError | None]:
    """A result that is not trustworthy is still shown, with its gaps, before the command fails."""
    try:
        with blaming(path), progress_line() as progress:
            return analyse(progress), None
    except AnalysisError as error:
        if error.result is None:
            raise
        return error.result, error


def _plot(model: "Model", result: Any, path: Path | None) -> None:
    from ..report.export import export_figure

    if path:
        export_figure(model, result, True, path)


def _finish(failure: AnalysisError | None, below_target: bool) -> None:
    if failure:
        raise failure
    if below_target:
        raise Exit(BELOW_TARGET)
