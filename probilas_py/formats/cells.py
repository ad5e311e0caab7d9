"""Numbers, dates and flags as people write them. Where a cell is ambiguous, its neighbours decide, or nothing does."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan jän",
            "feb",
            "mar mär mrz",
            "apr",
            "may mai maj",
            "jun",
            "jul",
            "aug",
            "sep",
            "oct okt",
            "nov",
            "dec dez",
        ),
        1,
    )
    for name in names.split()
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "ja", "wahr"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "nein", "nej", "falsch"), False
)
_CLOCK = re.compile(r"[T ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with plain minus signs."""
    return re.sub("[\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFC", text)).replace("−", "-").strip()


def _digits(text: str) -> str:
    return re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", unicodedata.normalize("NFKC", text).lstrip("'").replace("–", "-"))


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that the unambiguous numbers use, or else the one that goes with the delimiter."""
    marks = set()
    for cell in cells:
        number = _digits(cell).lstrip("<>≤≥= ")
        if (
            (match := re.fullmatch(r"[-+]?(?:\d*|\d{1,3}(?:[.,]\d{3})+)([.,])\d+(?:[eE][-+]?\d+)?", number))
            and not _GROUPED.fullmatch(number)
            and number.count(match[1]) == 1
        ):
            marks.add(match[1])
    return marks.pop() if len(marks) == 1 else None if marks else {";": ";", "\t": "\t"}.get(delimiter, ".")


def read_number(text: str, mark: str | None) -> float:
    """`mark` is what `decimal_mark` gave. Raises ValueError.

    >>> read_number("1.234,5", None), read_number("1,234", ","), read_number("1,234", ";")
    (1234.5, 1.234, 1.234)
    """
    number = _digits(text)
    if grouped := _GROUPED.fullmatch(number):
        if grouped[1] != {";": ",", "\t": "."}.get(mark or "", mark):
            plain = number.replace(grouped[1], "")
            raise ValueError(
                f"'{text}' could be {number.replace(',', '.')} or {plain}; write {plain}, or add a further decimal"
            )
    elif thousands := re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", number):
        number = number.replace(thousands[1], "")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", number) or not math.isfinite(
        value := float(number.replace(",", "."))
    ):
        raise ValueError(f"'{text:.40}' is not a number")
    return value


def read_flag(text: str) -> bool:
    if text.casefold() not in _FLAGS:
        raise ValueError(f"'{text:.40}' is neither yes nor no")
    return _FLAGS[text.casefold()]


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """What dates such as 25/03/2026 say of those such as 01/02/2026. None if they say nothing, or both."""
    pairs = [(int(m[1]), int(m[3])) for cell in cells if (m := _DAY_AND_MONTH.match(cell)) and m[2] != "."]
    votes = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
    return votes.pop() if len(votes) == 1 else None


def read_date(text: str, day_first: bool | None) -> datetime.date:
    """Raises ValueError.

    >>> str(read_date("3 Oct 2026", None)), str(read_date("03.10.2026 14:00", None))
    ('2026-10-03', '2026-10-03')
    """
    plain = _CLOCK.sub("", unicodedata.normalize("NFKC", text))
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain.casefold()))
    numbers, months = [w for w in words if w.isdigit()], [_MONTHS[w[:3]] for w in words if w[:3] in _MONTHS]
    if match := re.fullmatch(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})", plain):
        if not match[2] and len(plain) != 8:
            raise ValueError(f"'{text}' is not a date")
        year, month, day = match[1], int(match[3]), int(match[4])
    elif match := _DAY_AND_MONTH.fullmatch(plain):
        year, first, second = match[4], int(match[1]), int(match[3])
        # Nobody writes the month first with points between.
        if match[2] == "." or first == second or (first > 12) != (second > 12):
            day_first = match[2] == "." or first > 12
        if day_first is None:
            raise ValueError(f"in '{text}', day and month could be either way round; write it as year-month-day")
        day, month = (first, second) if day_first else (second, first)
    elif len(months) == 1 and len(numbers) == 2:
        day_text, year = sorted(numbers, key=len)
        day, month = int(day_text), months[0]
    else:
        raise ValueError(f"'{text:.40}' is not a date; write it as year-month-day")
    if len(year) != 4:
        raise ValueError(f"'{text}' needs a year of four digits")
    try:
        return datetime.date(int(year), month, day)
    except ValueError:
        raise ValueError(f"there is no such day as '{text}'") from None
