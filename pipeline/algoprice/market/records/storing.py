"""Rows and values into a record, under their declarations."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd

from algoprice.results import Record, StoredTable, StoredValue


def table_record(table: StoredTable, *parts: pd.DataFrame) -> Record:
    """``parts`` one under another. A declared column that they lack is blank, and any other is passed over."""
    return table.record(table.frame(row for part in parts for row in part.rename(columns=str).to_dict("records")))


def values_record(values: Mapping[StoredValue, Any]) -> Record:
    return joined(declared.record(value) for declared, value in values.items())


def joined(records: Iterable[Record]) -> Record:
    return reduce(or_, records, Record())
