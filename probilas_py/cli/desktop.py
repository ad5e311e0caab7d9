"""`gui`."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option


def gui(
    model_file: Annotated[Path | None, Argument(metavar="[MODEL]", help="A model to open.", show_default=False)] = None,
    screenshot: Annotated[
        Path | None, Option(metavar="FILE", help="Wait for the results, save a picture and exit.")
    ] = None,
) -> None:
    """Start the desktop application."""
    raise Exit(import_module("probilas_gui.launch").launch(model_file, screenshot))
