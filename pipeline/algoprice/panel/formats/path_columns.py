"""The columns that a table's path gives, where there is a file for each seller or a folder for each day."""

import re
from datetime import UTC, datetime
from urllib.parse import unquote

from algoprice.panel.formats.table import RawTable

# The columns that hold a part of the path as it stands. Their headers say nothing of what it means.
PATH_PARTS = ("file_name", "folder_name", "sheet_name", "undated_name")
FILE_NUMBER = "file_number"

_ENDINGS = re.compile(r"\.[^.]+(\.(gz|bz2|xz))?$", re.IGNORECASE)
_YEAR, _DAY_OR_MONTH = r"(?P<year>(?:19|20)\d\d)", r"(?:0[1-9]|[12]\d|3[01])"
_MONTH_NAME = r"(?<![a-z])(?P<month>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH_NAME += r"(?:r?uary|ch|il|e|y|ust|t?ember|t|ober)?"
_CLOCK = r"""(?:
    (?:
        (?:[T_ /.-]|[_ -]at[_ -]|_T)?(?P<hour>[01]\d|2[0-3]|(?<=\D)\d(?=[-_:.]\d\d(?:[-_:.]\d\d)?[_ -]?[ap]m))
        [-_:.h]?(?P<minute>[0-5]\d)(?:[-_:.m]?(?P<second>[0-5]\d)(?:\.\d+|\d{3}|\d{6}|s(?![a-z]))?)?
    |
        # An hour alone must be marked as one, or run on from the date. In prices_2024-01-15_02 it may be a page.
        (?:T|[_ -](?=\d\dh(?![a-z]))|(?<=\d{8}))(?P<bare_hour>[01]\d|2[0-3])(?:h(?![a-z]))?
    )
    (?:[_ -]?(?P<half>[ap]m)(?![a-z]))?
    (?P<zone>(?-i:Z)|(?:\+|(?<=T\d{6})-|(?<=T\d\d.\d\d.\d\d)-)(?:0\d|1[0-4])[-_:]?(?:00|30|45))?
)?"""
# The ways to write a day, from the surest down, and how each is handed on. A day and a month that could be taken for
# each other stay as they were written, to be settled as dates in cells are.
_DAYS = (
    (_YEAR + r"(?P<by>[-_./]?)(?P<month>0[1-9]|1[0-2])(?P=by)(?P<day>[0-3]\d)", "{year}-{month}-{day}"),
    (_YEAR + r"(?P<by>[-_./])(?P<month>0?[1-9]|1[0-2])(?P=by)(?P<day>[0-3]?\d)", "{year}-{month:0>2}-{day:0>2}"),
    (r"year=" + _YEAR + r"/month=(?P<month>\d\d?)/day=(?P<day>\d\d?)", "{year}-{month:0>2}-{day:0>2}"),
    (r"(?P<one>[0-3]?\d)(?P<by>[-_.])(?P<other>[0-3]?\d)(?P=by)" + _YEAR, "{one}/{other}/{year}"),
    (rf"(?P<day>[0-3]?\d)[-_.\ ]?{_MONTH_NAME}[-_.\ ]?{_YEAR}", "{day} {month} {year}"),
    (rf"{_MONTH_NAME}[-_.\ ]?(?P<day>[0-3]?\d),?[-_.\ ]{_YEAR}", "{day} {month} {year}"),
    (rf"(?P<one>{_DAY_OR_MONTH})(?P<other>{_DAY_OR_MONTH})(?=20){_YEAR}", "{one}/{other}/{year}"),
)
_STAMPS = {re.compile(rf"(?<!\d){day}{_CLOCK}(?!\d)", re.IGNORECASE | re.VERBOSE): form for day, form in _DAYS}
_YEAR_FIRST = [pattern for pattern, form in _STAMPS.items() if form.startswith("{year}")]
_UNIX_TIME = re.compile(r"(?<!\d)(1[3-9]\d{8})(?:\d{3}|\.\d+)?(?!\d)")  # seconds or milliseconds, 2011 to 2033
_LAST_NUMBER = re.compile(r"(?<![^\W_])\d{1,4}$")


def path_columns(table: RawTable) -> dict[str, str]:
    """The value of ``file_name``, ``folder_name``, ``sheet_name`` and ``file_date``, where the path gives one.

    ``undated_name`` is what stands beside a date in the file's name, as the seller does in acme_2024-01-15.csv, and
    ``file_number`` is the number that a dated file's name ends in, which may be an hour. A folder called
    ``seller=A``, as partitioned data sets have them, gives the column ``seller``.
    """
    parts = table.name.split("/")
    columns = {"sheet_name": parts.pop()} if table.is_sheet else {}
    undated = name = columns["file_name"] = _ENDINGS.sub("", parts.pop())
    if parts:
        columns["folder_name"] = parts[-1]
    stamp, counts = _last_stamp(table.name), _UNIX_TIME.findall(name)
    # Ten digits may by chance read as a day, a month, a year and an hour.
    if counts and not (stamp and stamp.re in _YEAR_FIRST):
        columns["file_date"] = f"{datetime.fromtimestamp(int(counts[-1]), UTC):%Y-%m-%d %H:%M:%S}Z"
    elif stamp:
        columns["file_date"], undated = _as_a_cell(stamp), stamp.re.sub("", name)
    undated = _UNIX_TIME.sub("", undated)
    if undated != name and (undated := undated.strip(" _-.")):
        columns["undated_name"] = undated
    if "file_date" in columns and (number := _LAST_NUMBER.search(undated)):
        columns[FILE_NUMBER] = number[0]
    for key, is_partition, value in (folder.partition("=") for folder in parts):
        if key and is_partition:
            columns[unquote(key)] = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
    return columns


def _last_stamp(path: str) -> re.Match[str] | None:
    """The last date of the surest form, unless it is only the end of a longer one, as in 15-01-2024-10-05."""
    found = [stamps[-1] for pattern in _STAMPS if (stamps := list(pattern.finditer(path)))]
    around = (stamp for stamp in found if stamp.start() <= found[0].start() and stamp.end() >= found[0].end())
    return min(around, key=lambda stamp: stamp.start(), default=None)


def _as_a_cell(stamp: re.Match[str]) -> str:
    hour = int(stamp["hour"] or stamp["bare_hour"] or 0)
    if stamp["half"] and hour <= 12:
        hour = hour % 12 + 12 * (stamp["half"].lower() == "pm")
    clock = f"{hour:02}:{stamp['minute'] or '00'}:{stamp['second'] or '00'}"
    zone = re.sub(r"(\d\d)\D?(\d\d)", r"\1:\2", stamp["zone"] or "")
    return f"{_STAMPS[stamp.re].format(**stamp.groupdict())} {clock}{zone}"
