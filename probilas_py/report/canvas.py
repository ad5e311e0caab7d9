"""What all figures share: their style, and saving them."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from ..formats.files import PathLike, write_atomically
from .palette import Palette

_MOST_PIXELS = 40e6


@contextmanager
def style(palette: Palette) -> Iterator[None]:
    settings = {
        # A user's label is text, even if it has dollar signs.
        "text.parse_math": False,
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "legend.frameon": False,
        "grid.color": palette.grid,
        "svg.fonttype": "none",
        "svg.hashsalt": "probilas",
        **dict.fromkeys(("figure.facecolor", "axes.facecolor"), palette.paper),
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), palette.ink),
        **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), palette.faint),
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def wrapped(text: str, width: int, lines: int) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text[: 4 * width * lines])
    return "\n".join(textwrap.wrap(printable, width, max_lines=lines, placeholder="…"))


def figure_bytes(figure: Figure, kind: str, palette: Palette) -> bytes:
    """`kind` is "png", "svg" or "pdf". The same figure gives the same bytes."""
    width, height = figure.get_size_inches()
    dpi = min(150, (_MOST_PIXELS / (width * height)) ** 0.5, 30_000 / max(width, height))
    buffer = io.BytesIO()
    with style(palette):
        figure.savefig(
            buffer, format=kind, dpi=dpi, metadata={"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        )
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike, palette: Palette) -> None:
    write_atomically(path, figure_bytes(figure, Path(path).suffix[1:].lower(), palette))
