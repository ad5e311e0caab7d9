"""What the `stock` commands share."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ..errors import InputError
from .output import print_json, say

if TYPE_CHECKING:
    from ..stock.storage.database import Database

Bridge = Annotated[str, Argument(metavar="BRIDGE", help="A bridge's id or name.", show_default=False)]
Bridges = Annotated[list[str] | None, Argument(metavar="[BRIDGE]...", help="Default: all.", show_default=False)]
Pairs = Annotated[list[str] | None, Argument(metavar="NAME=VALUE...", help="An empty value removes one.")]


def opened(db: str | None, create: bool = False) -> "Database":
    from ..stock.storage.database import Database

    return Database(db, create)


def day(text: str | None) -> Any:
    from ..stock.storage import database

    return database.today() if text is None else text


def pairs(texts: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"'{text}' must have the form NAME=VALUE")
        if values.setdefault(name, value) != value:
            raise InputError(f"'{name}' is set twice")
    return values


def confirm(as_json: bool, text: str, **keys: Any) -> None:
    print_json(keys) if as_json else say(text)
