"""The most that a file may hold. Each limit is far above real use, and keeps a damaged file from filling the memory."""

from __future__ import annotations

import io
from typing import IO

from algoprice.errors import InputError

MIB = 2**20
LONGEST_LINE = 64 * MIB
MOST_COLUMNS = 20_000  # more than a spreadsheet can have
MOST_CELLS = 40_000_000  # of a sheet, or of one block of rows; they are held in memory together
LARGEST_WHOLE = 1024 * MIB  # a workbook or database that must be unpacked whole before it can be read
DEEPEST_ARCHIVE = 3

# Packed prices are 5 to 50 times smaller as gzip or zip, and up to some hundred times as xz, bzip2 or Parquet.
DEFLATE_RATIO, STRONG_RATIO = 250, 2500
_ANY_RATIO = 64 * MIB  # up to this size no ratio is too high


def check_columns(name: str, count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, and the limit is {MOST_COLUMNS:,}. Save it with a row for each price."
        )


def check_unpacking(name: str, unpacked: int, packed: int, ratio: int) -> None:
    """Refuse a file whose ``packed`` bytes give more than any prices would."""
    if unpacked > _ANY_RATIO + ratio * packed:
        raise InputError(
            f"{name} unpacks to over {ratio:,} times its size, which is the limit. If it does hold prices, unpack it "
            "first, or save it as plain CSV."
        )


def read_whole(name: str, stream: IO[bytes]) -> bytes:
    """All of a stream's bytes."""
    pieces, size = [], 0
    while piece := stream.read(16 * MIB):
        pieces.append(piece)
        if (size := size + len(piece)) > LARGEST_WHOLE:
            raise InputError(f"{name} is over {LARGEST_WHOLE // MIB:,} MB, the limit for its format. Save it as CSV.")
    return b"".join(pieces)


class Metered(io.BufferedIOBase):
    """The ``unpacked`` view of a ``packed`` stream, which stops as soon as it has given too much for what it took."""

    def __init__(self, name: str, unpacked: IO[bytes], packed: IO[bytes], ratio: int) -> None:
        self._name, self._unpacked, self._packed, self._ratio = name, unpacked, packed, ratio

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._unpacked.tell()

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return read_whole(self._name, self)  # type: ignore[arg-type]
        data = self._unpacked.read(size)
        check_unpacking(self._name, self.tell(), self._packed.tell(), self._ratio)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        while whence == io.SEEK_END and self.read(16 * MIB):  # the end is found by unpacking, which must be metered
            pass
        return self._unpacked.seek(offset, whence)
