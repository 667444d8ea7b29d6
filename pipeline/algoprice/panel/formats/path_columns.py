"""Columns that a file holds in its path and not in its rows: a file for each seller, a folder for each day."""

import re
from urllib.parse import unquote

from algoprice.panel.formats.cells import Table

_ENDINGS = re.compile(r"\.[^.]+(\.(gz|bz2|xz))?$", re.IGNORECASE)
_DATE = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)(?P<by>[-_./]?)(?P<month>0[1-9]|1[0-2])(?P=by)(?P<day>[0-3]\d)"
    r"(?:(?:[T_ /-]?(?P<hour>[01]\d|2[0-3])[-_:.h]?(?P<minute>[0-5]\d)(?:[-_:.]?(?P<second>[0-5]\d))?"
    r"|T(?P<bare_hour>[01]\d|2[0-3]))(?P<utc>Z)?)?(?!\d)"
)


def path_columns(table: Table) -> dict[str, str]:
    """The value of ``file_name``, ``folder_name``, ``sheet_name`` and ``file_date``, where the path gives one.

    A folder called ``seller=A``, as partitioned data sets have them, gives the column ``seller``.
    """
    parts = table.name.split("/")
    columns = {"sheet_name": parts.pop()} if table.is_sheet else {}
    columns["file_name"] = _ENDINGS.sub("", parts.pop())
    if parts:
        columns["folder_name"] = parts[-1]
    if dates := list(_DATE.finditer(table.name)):
        date = dates[-1]
        clock = ":".join(part or "00" for part in (date["hour"] or date["bare_hour"], date["minute"], date["second"]))
        columns["file_date"] = f"{date['year']}-{date['month']}-{date['day']} {clock}{date['utc'] or ''}"
    for name, is_partition, value in (folder.partition("=") for folder in parts):
        if name and is_partition:
            columns[unquote(name)] = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
    return columns
