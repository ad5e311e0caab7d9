"""Where a stock is, and how to name that place without its password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...errors import InputError
from ...formats.files import PathLike

ADDRESS_VARIABLE = "PROBILAS_DB"
_FORMS = "the database must be a file, or an address such as postgresql://USER:PASSWORD@HOST/NAME"


@dataclass(frozen=True)
class Address:
    url: URL = field(repr=False)
    name: str
    file: Path | None = None
    secrets: tuple[str, ...] = field(default=(), repr=False)

    def scrubbed(self, text: str) -> str:
        for secret in self.secrets:
            text = text.replace(secret, "***")
        return text


def default_file() -> Path:
    from platformdirs import user_data_path

    return user_data_path("probilas", appauthor=False) / "stock.db"


def address_of(given: PathLike | None) -> Address:
    """
    >>> address_of("postgres://anna:p@ss/w@db.example/stock?sslpassword=x").name
    'postgresql://anna@db.example/stock'
    """
    if given is not None and not os.fspath(given).strip():
        raise InputError(_FORMS)
    text = os.fspath(given or os.environ.get(ADDRESS_VARIABLE) or default_file()).strip()
    scheme, is_url, rest = text.partition("://")
    kind = scheme.partition("+")[0].lower()
    if not is_url:
        # A mistyped address must not become the name of a file, password and all.
        if re.search(r"(?i)password\s*=|^postgres\w*(\+\w+)?:|\w\w:[^/\\].*@", text):
            raise InputError(_FORMS)
        return _file(text)
    if kind == "sqlite" and rest.startswith("/") and rest[1:] not in ("", ":memory:"):
        return _file(rest[1:])
    if kind not in ("postgres", "postgresql"):
        raise InputError(_FORMS)
    return _server(rest)


def _file(text: str) -> Address:
    path = Path(text).expanduser()
    return Address(URL.create("sqlite", database=str(path.absolute())), str(path), path.absolute())


def _server(rest: str) -> Address:
    # People leave an @ in a password unescaped, so the last one before the options ends it.
    end = (
        options.start() if (options := re.search(r"\?(?:\w+=[^&@]*&)*(?:(?:ssl)?password|user)=", rest)) else len(rest)
    )
    login, at, place = rest[:end].rpartition("@")
    user, colon, typed = login.partition(":")
    try:
        url = make_url(f"postgresql+psycopg://{quote(unquote(user), safe='')}{at}{place}")
        further = (option.partition("=") for option in rest[end + 1 :].split("&") if option)
        url = url.update_query_dict({key: unquote(value) for key, _, value in further})
    except (ArgumentError, ValueError):
        raise InputError(_FORMS) from None
    name = url.set(drivername="postgresql", query={}).render_as_string()
    hidden = [value for key, values in url.normalized_query.items() if "password" in key for value in values]
    secrets = sorted(filter(None, {typed, unquote(typed), *hidden}), key=len, reverse=True)
    return Address(url.set(password=unquote(typed)) if colon else url, name, None, tuple(secrets))
