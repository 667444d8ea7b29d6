"""What a stage of the pipeline hands to each analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import TypeVar

from algoprice import store
from algoprice.evidence.first_pass import FirstPass
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.sales.filter import regular_prices
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.sales.temporary_sales import TemporarySales, sales_from
from algoprice.options import Options
from algoprice.panel.panel import Panel
from algoprice.results import Record

Section = TypeVar("Section", bound=Options)


@dataclass(frozen=True, eq=False)
class Given:
    """The ``panel`` of posted prices, the stage's ``sections`` of the parameters, and earlier stages' ``records``."""

    panel: Panel
    sections: Sequence[Options]
    records: Mapping[str, Path]

    def options(self, kind: type[Section]) -> Section:
        """The section of this kind. ``project/graph.py`` says which sections each stage is given."""
        (section,) = (section for section in self.sections if isinstance(section, kind))
        return section

    @cached_property
    def earlier(self) -> Record:
        """What the stages that this one reads have found."""
        return reduce(or_, map(store.read_record, self.records.values()), Record())

    @cached_property
    def repricing(self) -> Panel:
        """The prices on which speed and reactions are measured: the posted ones, unless the user asks otherwise."""
        options = self.options(SalesOptions)
        return regular_prices(self.panel, **dict(options)) if options.regular_prices else self.panel

    @cached_property
    def first_pass(self) -> FirstPass:
        """The sums over partitions from which the frequency stage starts."""
        return FirstPass.of(self.panel, self.options(SalesOptions))

    @cached_property
    def sales(self) -> TemporarySales:
        """The temporary sales among the posted prices."""
        return sales_from(self.panel, self.first_pass.sales, self.options(SalesOptions))

    @cached_property
    def timing(self) -> Timing:
        """The schedules and the order of moves, in the stages after ``frequency``."""
        return Timing.from_record(store.read_without_tables(self.records["frequency"]))
