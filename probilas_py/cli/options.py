"""Arguments and options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from ..errors import InputError

ModelFile = Annotated[
    Path, Argument(metavar="MODEL", help="A bridge file, a model file or an Open-PSA .xml file.", show_default=False)
]
Output = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]
OtherOutput = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write here, and leave MODEL as it is.")
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Force = Annotated[bool, Option("--force", help="Overwrite an existing file.")]


def read_age(text: str) -> float | str:
    try:
        return "today" if text.strip().lower() == "today" else float(text)
    except ValueError:
        raise BadParameter(f"'{text}' is neither a number of years nor 'today'") from None


At = Annotated[
    Any,
    Option(
        "--at",
        metavar="YEARS|today",
        parser=read_age,
        help="The age. Default: today for a bridge file; else the horizon, if anything changes with age.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Override a value: span=30, 'cover=60 mm', fc.sd=3. Repeatable."),
]
Folders = Annotated[
    list[Path] | None, Option("--templates", metavar="FOLDER", help="A further template folder. Repeatable.")
]


def assignments(texts: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"'{text}' must have the form NAME=VALUE")
        if values.setdefault(name, value) != value:
            raise InputError(f"'{name}' is set twice")
    return values


def require_new(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError("the file exists; give --force to overwrite it", file=path)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name the file in problems that do not name one yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problems, file=path) from error
