"""TOML text to validated elements, with every fault located."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..errors import InputError, Problem, unknown
from ..model.limits import MOST_ENTRIES
from .files import PathLike

FORMAT = 1
_DEEPEST_KEY = 100
ElementT = TypeVar("ElementT", bound=BaseModel)
_KEY = r"""(?:[^\s.=\[\]"'#]+|"[^"\n]*"|'[^'\n]*')"""
_LINE_START = re.compile(rf"\s*(\[\[?)?\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*[=\]]")
_BARE_FOREIGN_KEY = re.compile(r"(?m)^([ \t]*(?:\[[a-z]+\.)?)([\w'′]*[^\x00-\x7f\s][\w'′]*|\w+'[\w']*)(?=[ \t]*[=\]])")
_EXPECTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table such as { key = value }",
}
_COMPARED = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


def parse_toml(text: str, path: PathLike | None) -> tuple[dict[str, Any], str]:
    """The tables, and the text as strict TOML: that wants quotes around a key such as σ, and people leave them out."""
    if max(text.count("="), text.count(","), text.count("[")) > MOST_ENTRIES:
        raise InputError(f"the file has more than the limit of {MOST_ENTRIES:,} keys or list entries", file=path)
    # Parsing takes time that grows with the square of a key's depth.
    if re.search(
        rf"(?m)(?:^|[\[{{,])[ \t]*(?:(?:[\w-]++|\"[^\"\n]*+\"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{_DEEPEST_KEY}}}", text
    ):
        raise InputError(f"a dotted key nests deeper than the limit of {_DEEPEST_KEY}", file=path)
    try:
        try:
            return tomllib.loads(text), text
        except tomllib.TOMLDecodeError:
            parts = re.split(r'("""[\s\S]*?""")', text)
            parts[::2] = [_BARE_FOREIGN_KEY.sub(r'\1"\2"', part.replace("\xa0", " ")) for part in parts[::2]]
            text = "".join(parts)
            return tomllib.loads(text), text
    except RecursionError:
        raise InputError("brackets nest deeper than the limit of a few hundred levels", file=path) from None
    except ValueError as error:
        match = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = int(match[1]) if match else None
        cause = f"not valid TOML: {error}"
        if line is not None:
            source = text.split("\n")[line - 1].strip()
            if re.search(r"=\s*-?\d+,\d", source):
                cause += "; write decimals with a point"
            elif re.search("[“”„‘’]", source):
                cause += '; use straight quotes (")'
            elif "overwrite" in str(error) or "twice" in str(error):
                cause += "; a name is defined twice"
            cause += f", in: {source:.120}"
        raise InputError([Problem((), cause, line=line)], file=path) from None


def require_format(tables: Mapping[str, Any], path: PathLike | None) -> None:
    found = tables.get("format")
    if found is None:
        cause = f"'format = {FORMAT}' is missing from the top of the file"
    elif type(found) is not int or found < 1:
        cause = f"must be a whole number such as {FORMAT}, not {found!r:.40}"
    elif found > FORMAT:
        cause = (
            f"the file has format {found}, newer than the format {FORMAT} that this version reads; upgrade PROBILAS-py"
        )
    else:
        return
    raise InputError([Problem(("format",), cause)], file=path)


def read_element(kind: type[ElementT], given: Any, where: tuple[str, ...], problems: list[Problem]) -> ElementT | None:
    """The element, or None with the reasons added to `problems`."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        problems += problems_of(error, kind, where)
        return None


def problems_of(error: ValidationError, kind: type[BaseModel], where: tuple[str, ...]) -> list[Problem]:
    found = []
    for fault in error.errors()[:20]:
        keys = tuple(str(key + 1) if isinstance(key, int) else key for key in fault["loc"])
        context, given = fault.get("ctx", {}), f"{fault['input']!r:.60}"
        if fault["type"] == "extra_forbidden":
            cause = unknown("key", keys[-1], _keys_at(kind, keys[:-1]))
        elif fault["type"] == "value_error":
            cause = str(context["error"])
        elif fault["type"] == "missing":
            cause = "the list needs two entries" if keys[-1].isdigit() else f"'{keys[-1]}' is missing"
            keys = keys[:-1]
        elif fault["type"] in _COMPARED:
            cause = f"must be {_COMPARED[fault['type']]} {next(iter(context.values())):g}, not {given}"
        elif fault["type"] in _EXPECTED:
            cause = f"must be {_EXPECTED[fault['type']]}, not {given}"
        else:
            cause = fault["msg"]
        found.append(Problem((*where, *keys), cause))
    return found


def _keys_at(kind: Any, keys: tuple[str, ...]) -> list[str]:
    for key in keys:
        if key in kind.model_fields:
            candidates = [kind.model_fields[key].annotation]
            while not (isinstance(candidates[0], type) and issubclass(candidates[0], BaseModel)):
                candidates = [*candidates[1:], *get_args(candidates[0])]
            kind = candidates[0]
    return [field.alias or name for name, field in kind.model_fields.items()]


def located(problems: Iterable[Problem], text: str, path: PathLike | None) -> list[Problem]:
    """`problems` with their file and, as near as can be told, their line."""
    lines: dict[tuple[str, ...], int] = {}
    table: tuple[str, ...] = ()
    counts: dict[tuple[str, ...], int] = {}
    problems = list(problems)
    for number, line in enumerate(text.split("\n") if problems else (), 1):
        if match := _LINE_START.match(line):
            keys = tuple(key.strip("\"'") for key in re.findall(_KEY, match[2]))
            if match[1] == "[[":
                counts[keys] = counts.get(keys, 0) + 1
                lines.setdefault(keys, number)
                keys = (*keys, str(counts[keys]))
            table = keys if match[1] else table
            lines.setdefault(keys if match[1] else (*table, *keys), number)

    def line_of(where: tuple[str, ...]) -> int | None:
        return next((lines[where[:n]] for n in range(len(where), 0, -1) if where[:n] in lines), None)

    return [replace(p, file=p.file or (str(path) if path else None), line=p.line or line_of(p.where)) for p in problems]
