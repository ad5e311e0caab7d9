"""How long work reports on itself."""

from collections.abc import Callable

# Called with the name of the work at hand, and the share of it that is done. It may raise, to cancel.
Progress = Callable[[str, float], None]


def silent(work: str, done: float) -> None:
    """Progress that nobody watches."""
