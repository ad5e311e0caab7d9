"""Logger files, read in pieces: CSV in any dialect, Campbell TOA5 and NI TDMS."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, Problem, unknown
from ..formats import cells
from ..formats.files import PathLike, encoding_of, unreadable
from ..formats.tables import DELIMITERS, Column, column_of
from ..model.units import convert

_HEAD_BYTES = 1 << 17
_BLOCK_BYTES = 1 << 21
_MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "inf", "-inf", "+inf", "-")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_STAMP = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}([ T].*)?|\d{1,2}:\d\d:\d\d([.,]\d+)?")
_TIME_NAMES = ("time", "t", "timestamp", "zeit", "seconds", "time_s", "tid")
_COUNTER_NAMES = ("record", "index", "sample", "no", "nr", "")


@dataclass(frozen=True)
class Piece:
    values: Floats  # NaN where one is missing
    seconds: Floats | None
    done: float


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str | None
    pieces: Iterator[Piece]
    notes: list[str]  # grows while the pieces are read


def open_channel(path: PathLike, column: str | None) -> Channel:
    try:
        with Path(path).open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    if head.startswith(b"PK\x03\x04"):
        raise InputError("a logger file must be text or TDMS; save the sheet as CSV", file=path)
    return _tdms(path, column) if head.startswith(b"TDSm") else _TextFile(path, head, column).channel()


def _pick(path: PathLike, columns: dict[int, Column], wanted: str | None) -> int:
    titles = [column.title for column in columns.values()]
    if wanted is None and len(columns) != 1:
        cause = (
            f"say with --column which of these to count: {', '.join(titles)}"
            if columns
            else "no column of numbers was found"
        )
        raise InputError(cause, file=path)
    for index, column in columns.items():
        if wanted is None or wanted.casefold() == column.title.casefold():
            return index
    if len(matches := [index for index, column in columns.items() if column.name == column_of(str(wanted)).name]) != 1:
        raise InputError(unknown("column", str(wanted), titles), file=path)
    return matches[0]


def _tdms(path: PathLike, column: str | None) -> Channel:
    from nptdms import TdmsFile

    try:
        file = TdmsFile.open(path)
        channels = [c for group in file.groups() for c in group.channels() if c.dtype.kind in "fiu" and len(c)]
    except Exception as error:  # the library has no error type of its own
        raise InputError(f"not a readable TDMS file: {error}", file=path) from None
    names = [channel.name for channel in channels]
    titles = [c.name if names.count(c.name) == 1 else f"{c.group_name}/{c.name}" for c in channels]
    columns = {i: column_of(title) for i, title in enumerate(titles) if column or title.casefold() not in _TIME_NAMES}
    channel = channels[_pick(path, columns, column)]

    def pieces() -> Iterator[Piece]:
        step, block = channel.properties.get("wf_increment"), 1 << 20
        with file:
            for start in range(0, len(channel), block):
                values = np.asarray(channel.read_data(start, block), float)
                yield Piece(values, (start + np.arange(len(values))) * step if step else None, start / len(channel))

    return Channel(channel.name, channel.properties.get("unit_string") or None, pieces(), [])


def _is_data(row: list[str]) -> bool:
    """Whether a row is mostly numbers and stamps. A column of remarks may stand beside them."""
    filled = [cell for cell in row if cell.casefold() not in _MISSING]
    known = [cell for cell in filled if _NUMBER.fullmatch(cell) or _STAMP.fullmatch(cell)]
    return (any(map(_NUMBER.fullmatch, known)) and 2 * len(known) > len(filled)) or (
        bool(known) and len(known) == len(filled)
    )


class _TextFile:
    def __init__(self, path: PathLike, head: bytes, wanted: str | None) -> None:
        self._path, self._notes = path, list[str]()
        self._encoding = encoding_of(head, complete=False)
        lines = re.split(r"\r\n|\r|\n", head.decode(self._encoding, "replace"))
        lines = lines[:-1] if len(head) == _HEAD_BYTES else lines
        self._delimiter, rows, self._start = self._dialect(lines)
        data = [row for row in rows[self._start :] if any(row)]
        self._width = max(map(len, data[:20]), key=[len(row) for row in data[:20]].count)
        first = [
            next(
                (row[i] for row in data if i < len(row) and (_NUMBER.fullmatch(row[i]) or _STAMP.fullmatch(row[i]))), ""
            )
            for i in range(self._width)
        ]
        columns = self._columns([row for row in rows[: self._start] if any(row)], first)
        self._stamps = [i for i, cell in enumerate(first) if _STAMP.fullmatch(cell)][:2]
        numeric = {
            i: columns[i]
            for i, cell in enumerate(first)
            if _NUMBER.fullmatch(cell)
            or (columns[i].name and all(c.casefold() in _MISSING for row in data for c in row[i : i + 1]))
        }
        clocks = [i for i, column in numeric.items() if column.name in _TIME_NAMES and len(numeric) > 1]
        self._clock = clocks[0] if clocks and not self._stamps else None
        signals = {
            i: c for i, c in numeric.items() if i not in clocks and (c.name not in _COUNTER_NAMES or len(numeric) == 1)
        }
        self._index = _pick(path, numeric if wanted else signals, wanted)
        self._column, self._titles = columns[self._index], [column.title for column in columns]
        self._clock_unit = (
            None if self._clock is None or columns[self._clock].unit == "-" else columns[self._clock].unit
        )
        self._day_first = (
            cells.day_comes_first(row[self._stamps[0]] for row in data if len(row) > self._stamps[0])
            if self._stamps
            else None
        )
        self._first_stamp = first[self._stamps[0]] if self._stamps else ""

    def _dialect(self, lines: list[str]) -> tuple[str, list[list[str]], int]:
        """The first delimiter that makes data of the rows and has a header as wide. Commas may be decimal marks."""
        readings = []
        for delimiter in DELIMITERS:
            rows = [
                [cells.tidy(c) for c in next(csv.reader([line[:50_000].replace("\0", "")], delimiter=delimiter), [])]
                for line in lines[:600]
            ]
            filled = [index for index, row in enumerate(rows) if any(row)]
            runs = (
                i
                for n, i in enumerate(filled)
                if _is_data(rows[i])
                and sum(_is_data(rows[j]) for j in filled[n : n + 8]) * 4 >= 3 * len(filled[n : n + 8])
            )
            if (start := next(runs, None)) is not None:
                width = max(sum(map(bool, rows[index])) for index in filled if start <= index <= start + 8)
                # A damaged first row is data, to be reported, and not the header.
                while len(earlier := [index for index in filled if index < start]) > 1 and any(
                    _STAMP.fullmatch(cell) or _NUMBER.fullmatch(cell) or re.search(r"\d[.,]\d\d", cell)
                    for cell in rows[earlier[-1]]
                ):
                    start = earlier[-1]
                above = [sum(map(bool, rows[index])) for index in filled if index < start]
                readings.append(
                    (
                        (width > 1 and max(above, default=0) >= width, width > 1 and delimiter != ",", -start),
                        delimiter,
                        rows,
                        start,
                    )
                )
        if not readings:
            raise InputError("no rows of numbers were found", file=self._path)
        return max(readings, key=lambda reading: reading[0])[1:]

    def _columns(self, above: list[list[str]], first: list[str]) -> list[Column]:
        width = max((i + 1 for i, cell in enumerate(first) if cell), default=1)
        padded = [(row + [""] * self._width)[: self._width] for row in above]
        if above and above[0][0] == "TOA5" and len(above) >= 3:
            return [Column(name, column_of(name).name, unit or None) for name, unit in zip(*padded[1:3], strict=True)]
        wide = [row for row in padded if sum(map(bool, row)) >= max(width - 1, min(width, 2))]
        if not wide:
            return [column_of(f"column {index + 1}") for index in range(self._width)]
        if width > 1 and len(wide) > 1 and all(len(cell) <= 7 or cell[0] in "[(" for cell in wide[1]):
            return [
                Column(n, column_of(n).name, column_of(n).unit or u.strip("[]()") or None)
                for n, u in zip(*wide[:2], strict=True)
            ]
        return [column_of(title) for title in wide[-1]]

    def channel(self) -> Channel:
        return Channel(self._column.title, self._column.unit, self._pieces(), self._notes)

    def _pieces(self) -> Iterator[Piece]:
        import pyarrow as pa
        from pyarrow import csv as arrow_csv

        used = [
            str(i) for i in dict.fromkeys((self._index, *self._stamps, *([] if self._clock is None else [self._clock])))
        ]
        self._ragged: list[tuple[int, str]] = []
        self._row, size = self._start + 1, Path(self._path).stat().st_size

        def ragged(row: Any) -> str:
            if row.text.strip(f" \t{self._delimiter}\x1a"):
                self._ragged.append((row.number or 0, row.text))
            return "error" if len(self._ragged) > 1 or (row.actual_columns > self._width and self._ragged) else "skip"

        with Path(self._path).open("rb") as stream:
            try:
                for batch in arrow_csv.open_csv(
                    stream,
                    arrow_csv.ReadOptions(
                        use_threads=False,
                        block_size=_BLOCK_BYTES,
                        skip_rows=self._start,
                        column_names=[str(index) for index in range(self._width)],
                        encoding="utf8" if self._encoding in ("utf-8", "utf-8-sig") else self._encoding,
                    ),
                    arrow_csv.ParseOptions(
                        delimiter=self._delimiter, ignore_empty_lines=False, invalid_row_handler=ragged
                    ),
                    arrow_csv.ConvertOptions(include_columns=used, column_types=dict.fromkeys(used, pa.string())),
                    memory_pool=pa.system_memory_pool(),
                ):
                    yield self._piece(batch, min(stream.tell() / size, 1))
                    self._row += batch.num_rows
            except (pa.ArrowInvalid, UnicodeError) as error:
                if not self._ragged:
                    raise InputError(f"cannot be read after row {self._row}: {error}", file=self._path) from None
                raise self._ragged_error() from None
        if self._ragged:
            if self._ragged[0][0] < self._row:
                raise self._ragged_error()
            self._notes.append("The last row is incomplete, and was left out.")

    def _ragged_error(self) -> InputError:
        number, text = self._ragged[0]
        return InputError(
            [Problem((f"row {number}",), f"it does not have {self._width} cells like the others: {text:.60}")],
            file=self._path,
        )

    def _piece(self, batch: Any, done: float) -> Piece:
        import pyarrow.compute as pc

        texts = {int(name): pc.utf8_trim_whitespace(batch[name]) for name in batch.schema.names}
        values = self._numbers(texts[self._index], self._index)
        if self._stamps:
            seconds = self._seconds([texts[index] for index in self._stamps])
        elif self._clock is not None:
            try:
                seconds = self._numbers(texts[self._clock], self._clock) * convert(1.0, self._clock_unit, "s")
            except ValueError as error:
                raise InputError(f"column '{self._titles[self._clock]}': {error}", file=self._path) from None
        else:
            return Piece(values, None, done)
        filled = ~(np.isnan(values) & np.isnan(seconds))
        if len(undated := np.flatnonzero(np.isnan(seconds) & filled)):
            raise self._error(
                int(undated[0]), self._stamps[0] if self._stamps else self._clock or 0, "the time is missing"
            )
        return Piece(values[filled], seconds[filled], done)

    def _error(self, offset: int, column: int, cause: str) -> InputError:
        return InputError(
            [Problem((f"row {self._row + offset}, column '{self._titles[column]}'",), cause)], file=self._path
        )

    def _cast(self, texts: Any, kind: Any, column: int, what: str) -> Any:
        import pyarrow as pa

        try:
            return texts.cast(kind)
        except pa.ArrowInvalid:
            low, high = 0, len(texts)
            while high - low > 1:
                try:
                    texts[low : (middle := (low + high) // 2)].cast(kind)
                    low = middle
                except pa.ArrowInvalid:
                    high = middle
            raise self._error(low, column, f"'{texts[low].as_py():.40}' is not {what}") from None

    def _numbers(self, texts: Any, column: int) -> Floats:
        import pyarrow as pa
        import pyarrow.compute as pc

        try:
            numbers = texts.cast(pa.float64())
        except pa.ArrowInvalid:
            plain = pc.replace_substring(pc.replace_substring(texts, ",", "."), "−", "-")
            numbers = self._cast(
                pc.if_else(pc.is_in(pc.utf8_lower(plain), pa.array(_MISSING)), None, plain),
                pa.float64(),
                column,
                "a number",
            )
        values = numbers.to_numpy(zero_copy_only=False)
        return np.where(np.isfinite(values), values, np.nan)

    def _seconds(self, parts: list[Any]) -> Floats:
        import pyarrow as pa
        import pyarrow.compute as pc

        stamps = (
            pc.binary_join_element_wise(*parts, " ") if len(parts) > 1 and ":" not in self._first_stamp else parts[0]
        )
        if re.match(r"\d{1,2}:", self._first_stamp):
            stamps = pc.replace_substring_regex(stamps, r"^(\d)", r"1970-01-01 \1")
        elif match := re.match(r"(\d{1,2})([-./])(\d{1,2})", self._first_stamp):
            day_first = True if match[2] == "." else self._day_first
            if day_first is None:
                raise self._error(
                    0,
                    self._stamps[0],
                    f"in '{self._first_stamp}', day and month could be either way round; write year-month-day",
                )
            stamps = pc.replace_substring_regex(
                stamps, r"^(\d+)[-./](\d+)[-./](\d+)", r"\3-\2-\1" if day_first else r"\3-\1-\2"
            )
        try:
            moments = stamps.cast(pa.timestamp("ns"))
        except pa.ArrowInvalid:
            for pattern, replacement in (
                (r"^(\d+)[/.](\d+)[/.]", r"\1-\2-"),
                (",", "."),
                (r"([- T])(\d)\b", r"\10\2"),
                (r"(Z|\+\d\d:?\d\d)$", ""),
            ):
                stamps = pc.replace_substring_regex(stamps, pattern, replacement)
            moments = self._cast(
                pc.if_else(pc.equal(pc.utf8_trim_whitespace(stamps), ""), None, stamps),
                pa.timestamp("ns"),
                self._stamps[0],
                "a date and time",
            )
        return moments.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e9
