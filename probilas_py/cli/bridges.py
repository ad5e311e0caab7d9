"""`analyse`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .analysis import Everything, Plot, load_for_analysis
from .options import Assignments, Json, blaming
from .output import print_json, print_warnings, say, show_table


def analyse(
    bridge_file: Annotated[Path, Argument(metavar="BRIDGE", help="A bridge file.", show_default=False)],
    x: Annotated[
        list[float] | None, Option("--x", metavar="METRES", help="Only here, with influence lines. Repeatable.")
    ] = None,
    set_: Assignments = None,
    everything: Everything = False,
    plot: Plot = None,
    lines: Annotated[
        Path | None, Option(metavar="FILE", help="Save a figure of the influence lines at --x, or at each midspan.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Section forces, resistances and Eurocode utilisation of a bridge, to check by hand."""
    from ..bridge.review import analyse as review_of
    from ..report import bridge_views as views
    from ..report.export import PICTURES, require_ending

    if lines:
        require_ending(lines, PICTURES)
    model = load_for_analysis(bridge_file, set_, None, plot)
    with blaming(bridge_file):
        review = review_of(model, x)
    if model.bridge and (plot or lines):
        from ..report.bridge_charts import envelope_figure, influence_figure
        from ..report.canvas import save_figure

        if plot:
            save_figure(envelope_figure(model, review_of(model) if x else review), plot)
        if lines:
            middles = [start + span / 2 for start, span in zip(model.bridge.supports, model.bridge.spans, strict=False)]
            save_figure(influence_figure(model, review if x else review_of(model, middles)), lines)
    if as_json:
        print_json(review.to_dict())
        return
    say(model.name or str(bridge_file))
    say(views.review_verdict(review))
    say(views.section_text(review))
    for table in views.force_tables(review.stations if x or everything else views.telling_stations(model, review)):
        show_table(table)
    show_table(views.description_table(review.inputs, given_too=everything))
    say(f"\n{review.left_out}")
    print_warnings(review.warnings)
