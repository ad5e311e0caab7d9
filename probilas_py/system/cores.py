"""Work on all cores, with a result that does not depend on their number."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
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


def on_all_cores(
    work: Callable[[int], T], chunks: range, tell: Callable[[float], None], alone: bool = False
) -> Iterator[T]:
    """In order. Each chunk has its own random numbers, so the result does not depend on the number of cores."""

    def quietly(chunk: int) -> T:
        with np.errstate(all="ignore"):
            return work(chunk)

    pool = ThreadPoolExecutor(1 if alone else min(os.cpu_count() or 1, 4))
    try:
        with _libraries().limit(limits=1):
            for done, result in enumerate(pool.map(quietly, chunks)):
                tell(done / len(chunks))
                yield result
    finally:
        pool.shutdown(cancel_futures=True)
