"""The one pass over the partitions that the analyses of the frequency stage share, so that each is read once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from algoprice.evidence.data_quality.counts import CoverageCounts, count_coverage
from algoprice.evidence.frequency.detect_timing import SpeedCounts
from algoprice.evidence.frequency.one_seller.daily_statistics import DayCounts
from algoprice.evidence.frequency.pricing_frequency import count_changes
from algoprice.evidence.partition_sums import sum_terms
from algoprice.evidence.prices.paths import PathSums
from algoprice.evidence.sales.filter import without_sales
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.sales.temporary_sales import SaleCounts
from algoprice.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class FirstPass:
    """Each analysis's sums. The ``changes`` are of regular prices if the user asks, and the rest of posted ones."""

    coverage: list[CoverageCounts]
    prices: PathSums
    sales: SaleCounts
    changes: list[tuple[SpeedCounts, DayCounts]]

    @classmethod
    def of(cls, panel: Panel, options: SalesOptions) -> FirstPass:
        prices, sales, *by_seller = sum_terms(_terms, panel, options, doing="counting prices and changes")
        return cls(by_seller[: len(panel.sellers)], prices, sales, by_seller[len(panel.sellers) :])


def _terms(part: Panel, options: SalesOptions) -> Iterator[Any]:
    """One at a time, since together they take some 35 bytes for each seller and period."""
    yield PathSums.of(part)
    yield SaleCounts.of(part, options)
    yield from count_coverage(part)
    yield from count_changes(without_sales(part, options) if options.regular_prices else part)
