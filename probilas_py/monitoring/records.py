"""A logger file's cycles, with an account of what was missing or repeated in it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..formats.files import PathLike
from ..progress import Progress
from .logger_files import Piece, open_channel
from .rainflow import Counter

# A pause of more than this many usual steps is a gap.
_GAP = 5.0
_BINS_PER_DECADE, _DECADES = 200, 60


@dataclass
class Record:
    """`counts` and `sums` are those of the ranges in fine logarithmic bins, which take no more room as a file grows."""

    column: str
    unit: str | None
    samples: int = 0
    missing: int = 0
    repeated: int = 0
    backwards: int = 0
    gaps: int = 0
    gap_seconds: float = 0.0
    seconds: float | None = None  # the time covered by samples
    largest: float = 0.0
    cubes: float = 0.0
    counts: Floats = field(default_factory=lambda: np.zeros(_BINS_PER_DECADE * _DECADES))
    sums: Floats = field(default_factory=lambda: np.zeros(_BINS_PER_DECADE * _DECADES))
    warnings: list[str] = field(default_factory=list)

    def add(self, cycles: Floats) -> None:
        ranges, counts = cycles[:, 0], cycles[:, 2]
        bins = ((np.log10(ranges) + _DECADES / 2) * _BINS_PER_DECADE).astype(np.intp).clip(0, len(self.counts) - 1)
        self.counts += np.bincount(bins, counts, len(self.counts))
        self.sums += np.bincount(bins, counts * ranges, len(self.counts))
        self.largest, self.cubes = (
            max(self.largest, float(ranges.max(initial=0))),
            self.cubes + float(counts @ ranges**3),
        )

    def spectrum(self) -> tuple[Floats, Floats]:
        """Ranges and their counts, to about 1 %."""
        used = self.counts > 0
        return self.sums[used] / self.counts[used], self.counts[used]

    def binned(self, count: int) -> tuple[Floats, Floats]:
        """The upper ends of equal bins, and their counts."""
        ranges, counts = self.spectrum()
        totals, edges = np.histogram(ranges.clip(max=self.largest), count, (0, self.largest or 1), weights=counts)
        return edges[1:], totals


class _Clock:
    """Follows the time stamps from piece to piece."""

    def __init__(self, record: Record) -> None:
        self._record, self._latest = record, -np.inf
        self._step: float | None = None

    def usable(self, piece: Piece) -> Floats:
        record, values = self._record, piece.values
        if piece.seconds is not None and len(values):
            latest = np.maximum.accumulate(np.append(self._latest, piece.seconds))
            steps, self._latest = piece.seconds - latest[:-1], latest[-1]
            # Rows that go back in time come from overlapping downloads, and were counted already.
            behind = steps < 0
            record.backwards += int(behind.sum())
            record.repeated += int((steps == 0).sum())
            forward = steps[(steps > 0) & np.isfinite(steps)]
            self._step = self._step or (float(np.median(forward)) if len(forward) else None)
            gaps = forward[forward > _GAP * (self._step or 0)]
            record.gaps, record.gap_seconds = record.gaps + len(gaps), record.gap_seconds + float(gaps.sum())
            covered = (steps > 0) & (steps <= _GAP * (self._step or 0)) & ~np.isnan(values)
            record.seconds = (record.seconds or 0) + float(steps[covered].sum())
            values = values[~behind]
        present = values[~np.isnan(values)]
        record.samples, record.missing = record.samples + len(present), record.missing + len(values) - len(present)
        return present


def count_file(
    path: PathLike, column: str | None, progress: Progress, keep: Callable[[Floats], object] = lambda cycles: None
) -> Record:
    """Count a file of any length. `keep` is given the cycles as they close. The signal is joined across gaps."""
    channel, counter = open_channel(path, column), Counter()
    record = Record(channel.name, channel.unit)
    clock = _Clock(record)
    for piece in channel.pieces:
        progress("Counting", piece.done)
        record.add(cycles := counter.feed(clock.usable(piece)))
        keep(cycles)
    if not record.samples:
        raise InputError(f"the column '{channel.name}' has no values", file=path)
    record.add(cycles := counter.finish())
    keep(cycles)
    findings = (
        (record.missing, "values are missing or NaN, and were skipped"),
        (record.gaps, f"gaps in time, of {duration_text(record.gap_seconds)} in all, do not count as recorded time"),
        (record.repeated, "rows repeat the time stamp before them, and were kept"),
        (
            record.backwards,
            "rows go back in time, and were left out as repeats; if the clock was set back, split the file",
        ),
    )
    record.warnings = channel.notes + [f"{count:,} {what}." for count, what in findings if count]
    return record


def duration_text(seconds: float) -> str:
    size, unit = next(
        (size, unit)
        for size, unit in ((86400, "days"), (3600, "hours"), (60, "minutes"), (0, "s"))
        if seconds >= 2 * size
    )
    return f"{seconds / (size or 1):.3g} {unit}"
