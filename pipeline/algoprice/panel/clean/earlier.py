"""Taking over what an earlier run cleaned, though its series, products, prices and rows had other numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Batches
from algoprice.panel.clean.cache import Index, Tables, file_of, read_batch, read_tables, write_tables
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.rows import gathered
from algoprice.panel.clean.runs import Runs, taken
from algoprice.panel.intervals import keys
from algoprice.panel.parse.plan import Codes


def write_numbering(placer: Placer, batches: Batches, folder: Path, run: str) -> int:
    """Store what this run's numbers stand for, and return the file's checksum."""
    series: Runs = {"hash": placer.name_hashes, "product": placer.product_of, "batch": batches.batch_of}
    return write_tables(file_of(folder, run, "series"), {"series": series, "codes": {"price": placer.codes.prices}})


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier run's files, and how its numbers translate to this run's.

    Attributes:
        files: Each earlier batch's file and checksum.
        sources: For each batch of this run, the earlier batches that hold any of its series.
        now: Under "series", "product" and "price", this run's number for each earlier one that is still in use.
        batch_now: Under "series" and "product", the batch of this run that holds each earlier one, or -1.
        origins: The first origin of each earlier part of a raw file.
        shifts: How far each part's origins have moved since.
    """

    files: list[tuple[Path, int]]
    sources: list[list[int]]
    now: dict[str, Codes | NDArray[np.int32]]
    batch_now: dict[str, NDArray[np.int32]]
    origins: NDArray[np.int64]
    shifts: NDArray[np.int64]

    @classmethod
    def of(
        cls, index: Index, placer: Placer, batches: Batches, origins: Mapping[str, int], folder: Path
    ) -> Earlier | None:
        """None if its numbering is lost. ``origins`` has this run's first origin for the signature of each part."""
        tables = read_tables(file_of(folder, index.run, "series"), index.checksums[-1])
        names = pd.Index(placer.name_hashes)
        if tables is None or not names.is_unique:
            return None
        old = tables["series"]
        series = names.get_indexer(old["hash"])
        lasts = series >= 0
        batch = np.where(lasts, batches.batch_of[series], -1).astype(np.int32)
        product, batch_of_product = np.full((2, old["product"].max() + 1), -1, np.int32)
        product[old["product"][lasts]] = placer.product_of[series[lasts]]
        batch_of_product[old["product"][lasts]] = batch[lasts]
        sources: list[list[int]] = [[] for _ in range(len(batches))]
        for pair in np.unique(keys(batch[lasts], old["batch"][lasts])).tolist():
            sources[pair >> 32].append(pair & 0xFFFFFFFF)
        price = placer.codes.codes(tables["codes"]["price"])
        return cls(
            files=[(file_of(folder, index.run, at), checksum) for at, checksum in enumerate(index.checksums[:-1])],
            sources=sources,
            now={"series": series.astype(placer.no_rows.series.dtype), "product": product, "price": price},
            batch_now={"series": batch, "product": batch_of_product},
            origins=np.array([origin for _, _, origin in index.parts]),
            shifts=np.array([origins.get(signature, origin) - origin for _, signature, origin in index.parts]),
        )

    def tables(self, batch: int, is_kept: Callable[[NDArray[np.uint32]], NDArray[np.bool_]]) -> list[Tables] | None:
        """What is known of a batch at the times that are kept, under this run's numbers. None if a file is damaged."""
        found = []
        for source in self.sources[batch]:
            tables = read_batch(*self.files[source])
            if tables is None:
                return None
            for name, table in tables.items():
                owner = "series" if "series" in table else "product"
                is_wanted = gathered(self.batch_now[owner], table[owner]) == batch
                table = taken(table, np.flatnonzero(is_wanted & is_kept(table["time"])))
                tables[name] = table | {key: gathered(now, table[key]) for key, now in self.now.items() if key in table}
            origin = tables["listed"]["origin"]
            shift = self.shifts[np.searchsorted(self.origins, origin, side="right") - 1]
            tables["listed"]["origin"] = origin + shift
            found.append(tables)
        return found
