"""What can go wrong, in words that name the place and the cause."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

# Keeps suggestions quick in models with thousands of names.
_MOST_CANDIDATES = 400


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `where` is the path of keys to the element, such as ("variables", "fc", "sd")."""

    where: tuple[str, ...]
    cause: str
    file: str | None = None
    line: int | None = None

    @property
    def element(self) -> str:
        return ".".join(self.where)

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (place, self.element, self.cause) if part)


class InputError(ValueError):
    """The input is bad. `problems` lists every fault found."""

    def __init__(self, problems: Iterable[Problem] | str, *, file: object = None) -> None:
        found = [Problem((), problems)] if isinstance(problems, str) else problems
        self.problems = tuple(replace(p, file=str(file)) if file and not p.file else p for p in found)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class AnalysisError(RuntimeError):
    """There is no trustworthy result. `result` holds the parts that could be computed, if any."""

    def __init__(self, reason: str, result: Any = None) -> None:
        super().__init__(reason)
        self.result = result


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing.

    >>> did_you_mean("lognormel", ["normal", "lognormal"])
    "; did you mean 'lognormal'?"
    """
    by_folded = {candidate.casefold(): candidate for candidate in known if candidate != name}
    folded = name.casefold()[:100]
    candidates = list(by_folded)
    if len(candidates) > _MOST_CANDIDATES:
        alike = [
            c for c in candidates if abs(len(c) - len(folded)) < 3 and (c[0:2] == folded[:2] or c[-2:] == folded[-2:])
        ]
        candidates = sorted(alike, key=lambda c: (c[:2] != folded[:2]) + (c[-2:] != folded[-2:]))[:_MOST_CANDIDATES]
    close = difflib.get_close_matches(folded, candidates, n=1, cutoff=0.5 if len(folded) <= 3 else 0.6)
    return f"; did you mean '{by_folded[close[0]]}'?" if close else ""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that does not exist: with a suggestion, or else with a short list of choices."""
    names = list(known)
    hint = did_you_mean(name, names)
    if not hint and 0 < len(names) <= 20:
        hint = f"; choose from {', '.join(names)}"
    return f"unknown {kind} '{name[:100]}'{hint}"
