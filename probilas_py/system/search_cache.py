"""Searches already done, so that twin events, and those that an edit left alone, are not solved again."""

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

from ..arrays import Floats
from ..model.formulas.slabs import Collapses

_MOST_ENTRIES, _MOST_POSTERIORS = 1500, 40


class Searched(Protocol):
    @property
    def points(self) -> Floats:
        """(age, point, size), NaN where there is none."""


SearchedT = TypeVar("SearchedT", bound=Searched)


class SearchCache:
    """While `glancing`, a changed problem is only followed from where its design points were before the change.

    That is quick, but may miss a new point, so a glance is never remembered.
    """

    def __init__(self) -> None:
        self.glancing = False
        self.collapses: Collapses = {}
        self.posteriors: dict[Hashable, Any] = {}
        self._solved: dict[Hashable, Any] = {}
        self._points: dict[Hashable, Floats] = {}

    def recall(self, problem: Hashable, family: Hashable, search: Callable[[Floats | None], SearchedT]) -> SearchedT:
        """Problems of one `family` differ only in their numbers."""
        if problem not in self._solved and self.glancing and family in self._points:
            return search(self._points[family])
        found = self._solved[problem] = self._solved.pop(problem) if problem in self._solved else search(None)
        self._points[family] = found.points
        for table in (self._solved, self._points, self.posteriors):
            while len(table) > (_MOST_POSTERIORS if table is self.posteriors else _MOST_ENTRIES):
                del table[next(iter(table))]
        return found
