"""Results on disk: CSV and versioned JSON, written whole or not at all."""

from __future__ import annotations

import errno
import json
import math
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from algoprice.errors import InputError
from algoprice.results import Note, Record, StoredValue

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
DRAFT = ".partial-algoprice-"  # starts the name of whatever is still being written
_DISPLACED = ".old-algoprice-"
_SUMMARY = "summary.json"
_DIGITS = 12  # significant digits in a table: beyond any estimate's accuracy, short of rounding noise
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # a full disk, a full quota, and a limit on a file's size


class DiskFullError(InputError, OSError):
    """There is no room for what is being written."""

    @classmethod
    def at(cls, place: object) -> DiskFullError:
        return cls(
            f"The disk is full, or a quota is used up: there is no space left for {place}. Your files are as they "
            "were. Free some space and run again."
        )


def out_of_space(error: BaseException | None) -> bool:
    """Whether ``error``, or one that led to it, came from a lack of room on a disk."""
    if error is None:
        return False
    said = isinstance(error, OSError) and (error.errno in _NO_ROOM or "No space left on device" in str(error))
    return said or isinstance(error, DiskFullError) or out_of_space(error.__cause__ or error.__context__)


def remove(path: Path) -> None:
    """Delete a generated file or folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """Yield a path beside ``target`` to make a file or a folder at. It replaces ``target`` only on success.

    A file keeps the permissions of the one that it replaces.
    A folder takes the place of the whole of an old one, so the caller must know that nothing there is a user's.
    """
    draft = target.with_name(DRAFT + target.name)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        remove(draft)
        yield draft
        if target.is_dir() and draft.is_dir():
            old = target.with_name(_DISPLACED + target.name)
            remove(old)
            target.replace(old)
            remove(old)
        elif target.is_file() and draft.is_file():
            with suppress(OSError):  # some disks have no permissions
                shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if out_of_space(error):
            raise DiskFullError.at(target.name) from error
        raise
    finally:
        if draft.parent.is_dir():
            remove(draft)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with the same line ends on every system."""
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write ``content`` under the current format version. A number that is not finite becomes null."""
    stamped = {"format_version": FORMAT_VERSION, **_plain(content)}
    write_text(path, json.dumps(stamped, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """Read what ``write_json`` wrote, in this release or an earlier one."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content.pop("format_version"))
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Run the stages that make it: `algoprice run` or `dvc repro`.") from None
    except (ValueError, KeyError, AttributeError, TypeError):
        raise InputError(f"{path} is damaged, or algoprice did not write it. Run its stage again.") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade.")
    return dict(content)


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a table for programs to read: names stand exactly as in the data, and a missing value is blank."""
    text = table.to_csv(index=False, lineterminator="\n", float_format=f"%.{_DIGITS}g")
    if "\r" in text:  # Python before 3.13 quotes a carriage return only where lines end with one
        text = table.to_csv(index=False, lineterminator="\r\n", float_format=f"%.{_DIGITS}g")
    write_text(path, text)


def write_record(folder: Path, record: Record) -> None:
    """Replace ``folder`` with one CSV for each table, and a summary of the values, notes and column types."""
    types = {name: {column: _type(table[column]) for column in table} for name, table in record.tables.items()}
    with atomic(folder) as draft:
        for name, table in record.tables.items():
            write_table(draft / f"{name}.csv", table)
        notes = [asdict(note) for note in record.notes]
        write_json(draft / _SUMMARY, {"values": record.values, "notes": notes, "tables": types})


def read_record(folder: Path) -> Record:
    """Read what ``write_record`` wrote. Text stays text, so a seller called "NA" or "007" comes back as it was."""
    summary = read_json(folder / _SUMMARY)
    tables = {name: _read_table(folder / f"{name}.csv", types) for name, types in summary["tables"].items()}
    return Record(tables, summary["values"], read_notes(folder))


def read_values(folder: Path) -> dict[str, Any]:
    """A record's values alone, without the cost of its tables."""
    return dict(read_json(folder / _SUMMARY)["values"])


def read_without_tables(folder: Path) -> Record:
    """Those values as a record, from which a ``StoredValue`` can be read."""
    return Record(values=read_values(folder))


def read_value(folder: Path, value: StoredValue) -> Any:
    """One of them."""
    return value.read(read_without_tables(folder))


def read_notes(folder: Path) -> tuple[Note, ...]:
    """A record's notes alone."""
    return tuple(Note(**note) for note in read_json(folder / _SUMMARY)["notes"])


def _read_table(path: Path, types: dict[str, str]) -> pd.DataFrame:
    import pandas as pd

    if not types:
        return pd.DataFrame()
    blanks = {column: [""] for column, kind in types.items() if kind != "str"}
    return pd.read_csv(path, dtype=types, keep_default_na=False, na_values=blanks, skip_blank_lines=False)


def _type(column: pd.Series) -> str:
    kind = column.infer_objects().dtype.kind
    if kind in "iub":
        return str(column.infer_objects().dtype)
    return "float64" if kind == "f" else "str"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
