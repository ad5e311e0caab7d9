"""Tables as people save them: CSV in any dialect and encoding, and spreadsheets."""

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError, Problem, unknown
from ..model.units import is_unit
from . import cells
from .files import PathLike, decode, read_bytes

DELIMITERS = (";", "\t", ",", "|")
_MOST_TITLE_ROWS = 60
_MOST_CELLS = 5_000_000
Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Column:
    title: str
    name: str
    unit: str | None


def column_of(title: str) -> Column:
    """
    >>> column_of("Value [N/mm²]").unit, column_of("DMS (um\\\\m)").unit, column_of(" False alarm ").name
    ('N/mm²', 'um/m', 'false_alarm')
    """
    match = re.fullmatch(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]| in (\S+)| / (\S+))", title := cells.tidy(title), re.DOTALL)
    unit = next(filter(None, match.groups()[1:]), "").strip().replace("\\", "/") if match else ""
    return Column(title, re.sub(r"[\s.-]+", "_", (match[1] if match else title).strip(" :*").casefold()), unit or None)


@dataclass(frozen=True)
class Table:
    """`rows` are the non-empty ones below the header, each with its number in the file."""

    path: PathLike
    columns: list[Column]
    rows: Rows
    delimiter: str

    @cached_property
    def mark(self) -> str | None:
        return cells.decimal_mark((cell for _, row in self.rows for cell in row), self.delimiter)

    def problem(self, row: int, column: int | None, cause: str) -> Problem:
        place = f"row {row}" if column is None else f"row {row}, column '{self.columns[column].title or column + 1}'"
        return Problem((place,), cause, str(self.path))

    def find(self, name: str) -> int:
        for index, column in enumerate(self.columns):
            if name.casefold() == column.title.casefold() or column_of(name).name == column.name:
                return index
        raise InputError(unknown("column", name, [column.title for column in self.columns]), file=self.path)

    def numbers(self, column: int) -> list[float]:
        """A column in which every row has a number."""
        values, problems = [], []
        for number, row in self.rows:
            try:
                values.append(cells.read_number(row[column], self.mark))
            except ValueError as error:
                problems.append(self.problem(number, column, str(error) if row[column] else "the cell is empty"))
        if problems:
            raise InputError(problems[:50])
        return values


def looks_like_header(columns: list[Column]) -> float:
    """For a table of unknown columns: any row of words, the wider the better."""
    titles = [column.title for column in columns if column.title]
    return len(titles) * all(not re.match(r"[-+<>.,]?\d", title) for title in titles)


def read_table(
    path: PathLike, score: Callable[[list[Column]], float] = looks_like_header, sheet: str | None = None
) -> Table:
    """The header is the row that `score` rates highest, in whichever sheet or dialect. Above it are titles."""
    found = []
    for delimiter, rows in readings_of(path, sheet):
        rows = [(number, [cells.tidy(cell) for cell in row]) for number, row in rows]
        rows = [(number, row) for number, row in rows if any(row)]
        scores = []
        for _, row in rows[:_MOST_TITLE_ROWS]:
            scores.append(score([column_of(cell) for cell in row]))
            if max(scores) > 0 and any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row):
                break
        if max(scores, default=0) > 0:
            start = max(range(len(scores)), key=lambda index: (scores[index], index))
            found.append((scores[start], delimiter, rows[start][1], rows[start + 1 :]))
    if not found:
        raise InputError("no header row with known column names was found", file=path)
    if len(found) > 1 and not found[0][1]:
        raise InputError("several sheets hold such a table; save each as a file of its own", file=path)
    _, delimiter, titles, rows = max(found, key=lambda reading: reading[0])
    rows = [(number, row) for number, row in rows if row != titles]
    if len(rows) > 1 and len(titles) > 1 and all(_is_unit_cell(cell) for cell in rows[0][1]):
        units = [cell.strip("[]()") for cell in rows.pop(0)[1]] + [""] * len(titles)
        titles = [f"{title} [{unit}]" if unit else title for title, unit in zip(titles, units, strict=False)]
    if len(titles) == 1 and delimiter == ";":
        delimiter = "\t" if not any("," in row[0] for _, row in rows) else ";"
    table = Table(
        path,
        [column_of(title) for title in titles],
        [(n, (row + [""] * len(titles))[: len(titles)]) for n, row in rows],
        delimiter,
    )
    problems = []
    for number, row in rows:
        if any(row[len(titles) :]):
            problems.append(
                table.problem(
                    number,
                    None,
                    "it has more cells than the header; a decimal comma needs quotes, or semicolons between cells",
                )
            )
    if problems or not rows:
        raise InputError(problems[:50] or "the table has no rows", file=path)
    return table


def _is_unit_cell(cell: str) -> bool:
    return not re.match(r"[-+<>.,]?\d", cell) and (re.fullmatch(r"|\[.*\]|\(.*\)", cell) is not None or is_unit(cell))


def readings_of(path: PathLike, sheet: str | None = None, also_spaces: bool = False) -> Iterator[tuple[str, Rows]]:
    """The rows by each delimiter, or those of each sheet with the delimiter ""."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or Path(path).suffix.lower() in (".xlsx", ".ods"):
        yield from (("", rows) for rows in _sheets(content, path, sheet))
        return
    text, failure, read = decode(content, path), None, False
    if also_spaces:
        yield "\t", [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if "\t" not in line]
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
        try:
            rows = [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            failure = f"row {reader.line_num}: {error}"
            continue
        if rows and any("\n" in cell for cell in rows[-1][1]) and text.count('"') % 2:
            failure = f"row {rows[-2][0] + 1 if len(rows) > 1 else 1}: a quotation mark is never closed"
            break
        read = True
        yield delimiter, rows
    else:
        if read:
            return
    raise InputError(str(failure), file=path)


def _sheets(content: bytes, path: PathLike, wanted: str | None) -> Iterator[Rows]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for number, name in enumerate(book.sheet_names, 1) if wanted in (None, name, str(number))]
        if not names:
            raise InputError(unknown("sheet", str(wanted), book.sheet_names), file=path)
        for sheet in map(book.get_sheet_by_name, [wanted] if wanted in names else names):
            if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
                raise InputError(
                    f"the sheet '{sheet.name}' is larger than the limit of {_MOST_CELLS:,} cells", file=path
                )
            yield [
                (number, [_text(cell) for cell in row])
                for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
            ]
    except CalamineError as error:
        raise InputError(f"not a readable spreadsheet: {error}", file=path) from None


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A further decimal keeps a number such as 1.234 from looking like thousands.
        return (
            str(int(cell))
            if cell.is_integer()
            else f"{cell!r}{'0' * bool(re.fullmatch(r'-?[0-9]+[.][0-9]{3}', repr(cell)))}"
        )
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
