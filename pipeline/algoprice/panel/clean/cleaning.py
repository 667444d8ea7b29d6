"""The second sweep: deciding which weeks need cleaning, and cleaning every batch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Budget
from algoprice.panel.clean.cache import Index, file_of, settings_of
from algoprice.panel.clean.cleaner import Cleaner, Job
from algoprice.panel.clean.earlier import Earlier, write_numbering
from algoprice.panel.clean.outliers import OutlierRule
from algoprice.panel.clean.placing import Placer, identity
from algoprice.panel.clean.row_counts import RowCounts
from algoprice.panel.clean.rows import PriceCodes
from algoprice.panel.clean.sorting import Sorted, spill_too
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.row_status import RowStatus
from algoprice.workers import distributed


@dataclass(frozen=True, eq=False)
class CleanedFiles:
    """What cleaning gave.

    Attributes:
        files: Each batch's.
        sizes: About how many spells each has.
        codes: The prices that their codes stand for.
        counts: The rows by status.
        outlying: Each series' number of outliers.
    """

    files: list[Path]
    sizes: NDArray[np.int64]
    codes: PriceCodes
    counts: RowCounts
    outlying: NDArray[np.int64]


def parts_seen_before(placer: Placer, index: Index | None) -> list[int]:
    known = {name for name, _, _ in index.parts} if index else set()
    return [number for number, part in enumerate(placer.survey.parts) if identity(part) in known]


def clean_batches(
    placer: Placer, rows: Sorted, weeks: Weeks, index: Index | None, budget: Budget, folder: Path, spill: Path
) -> CleanedFiles:
    """Clean the weeks that the run in ``index`` did not have as they are now, and take over the rest.

    New rows can move a product's level so far that an old price becomes an outlier, or ceases to be one. Its week is
    then cleaned too, in a second round.
    """
    parts = [
        (identity(part), seen.signature, part.origin)
        for part, seen in zip(placer.survey.parts, rows.parts, strict=True)
    ]
    signatures = weeks.signatures(rows.parts)
    origins = {signature: origin for _, signature, origin in parts}
    earlier = Earlier.of(index, placer, rows.batches, origins, folder) if index else None
    known = index.weeks if index and earlier else {}
    kept = np.array([signature in known for signature in signatures])
    outliers, run = _outlier_rule(placer, weeks.span), uuid4().hex
    cleaner = Cleaner(placer, rows.batches, weeks, outliers, folder, run, earlier, kept)
    while True:
        needed = [number for number, part in enumerate(rows.parts) if not cleaner.kept[weeks.reached_by(part)].all()]
        spill_too(placer, rows, needed, budget, spill)
        found = _Round(cleaner, rows)
        if not found.outdated.any():
            break
        cleaner = replace(cleaner, kept=cleaner.kept & ~found.outdated)

    statuses = found.statuses
    for week in np.flatnonzero(cleaner.kept):
        statuses[week] = known[signatures[week]]
    of_series = write_numbering(placer, rows.batches, folder, run)
    by_signature = dict(zip(signatures, statuses.tolist(), strict=True))
    Index(run, settings_of(placer), parts, by_signature, [*found.checksums, of_series]).write(folder)
    files = [file_of(folder, run, batch) for batch in range(len(rows.batches))]
    counts = RowCounts(statuses.sum(axis=0), found.listed.listed)
    return CleanedFiles(files, np.array(found.sizes), placer.codes, counts, found.outlying)


class _Round:
    """Cleans every batch, and adds up what became of them."""

    def __init__(self, cleaner: Cleaner, rows: Sorted) -> None:
        self.checksums: list[int] = []
        self.sizes: list[int] = []
        self.statuses = np.zeros((len(cleaner.weeks), len(RowStatus)), np.int64)
        self.outdated = np.zeros(len(cleaner.weeks), bool)
        self.outlying = np.zeros(len(cleaner.placer.product_of), np.int64)
        self.listed = RowCounts()
        for batch in distributed(cleaner, _Jobs(rows), "cleaning"):
            self.checksums.append(batch.checksum)
            self.sizes.append(batch.spells)
            self.statuses += batch.statuses
            self.outdated |= batch.outdated
            self.listed.add(RowCounts.of(batch.listed["status"], batch.listed["origin"]))
            np.add.at(self.outlying, batch.listed["series"][batch.listed["status"] == RowStatus.OUTLIER], 1)


class _Jobs:
    """Each batch's job, made when it is asked for: together they grow with the square of the rows."""

    def __init__(self, rows: Sorted) -> None:
        self._batches = rows.batches
        self._spills = [rows.spills[group] for group in sorted(rows.spills, key=lambda group: group.start)]

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Job]:
        return map(self._job, range(len(self)))

    def _job(self, batch: int) -> Job:
        slices = self._batches.slices(batch)
        return Job(batch, [[piece for spill in self._spills for piece in spill.pieces(number)] for number in slices])


def _outlier_rule(placer: Placer, span: tuple[int, int]) -> OutlierRule | None:
    factor, prices = placer.cleaning.outlier_factor, placer.survey.prices
    if not factor or not (prices > 0).any():
        return None
    return OutlierRule(factor, span, float(np.median(prices[prices > 0])))
