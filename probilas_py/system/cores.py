"""Work on all cores, with a result that does not depend on their number."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

T = TypeVar("T")


@cache
def _libraries() -> "ThreadpoolController":
    """Finding them takes longer than a small chunk does."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def plain_algebra() -> AbstractContextManager[object]:
    """Keeps linear algebra on one thread. On small matrices more only wait for each other, and change the rounding."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit


def on_all_cores(
    work: Callable[[int], T], chunks: range, tell: Callable[[float], None], alone: bool = False
) -> Iterator[T]:
    """In order. Each chunk has its own random numbers, so the result does not depend on the number of cores."""

    def quietly(chunk: int) -> T:
        with np.errstate(all="ignore"):
            return work(chunk)

    pool = ThreadPoolExecutor(1 if alone else min(os.cpu_count() or 1, 4))
    try:
        with plain_algebra():
            for done, result in enumerate(pool.map(quietly, chunks)):
                tell(done / len(chunks))
                yield result
    finally:
        pool.shutdown(cancel_futures=True)
