"""Work on all cores, with a result that does not depend on their number."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

T = TypeVar("T")


def on_all_cores(work: Callable[[int], T], chunks: range, tell: Callable[[float], None]) -> Iterator[T]:
    """In order. Each chunk has its own random numbers, so the result does not depend on the number of cores."""
    from threadpoolctl import threadpool_limits

    def quietly(chunk: int) -> T:
        with np.errstate(all="ignore"):
            return work(chunk)

    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        with threadpool_limits(1):
            for done, result in enumerate(pool.map(quietly, chunks)):
                tell(done / len(chunks))
                yield result
    finally:
        pool.shutdown(cancel_futures=True)
