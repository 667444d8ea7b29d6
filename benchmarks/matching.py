"""How many matches are right, how many are found, and what 50,000 listings a side cost.

python -m benchmarks.matching [LISTINGS] [DATA]

DATA is a folder that holds abt-buy/listings.csv and pairs.csv, and hong-kong/products.csv.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from algoprice import match_products
from benchmarks.measure import print_table, process
from tests.matching.catalogues import abt_buy, catalogues, precision_and_recall, wordy_catalogues


def dealt_out(file: Path) -> pd.DataFrame:
    """Real products dealt to two sellers, so that none has a partner and many have a sibling in another size."""
    rows = pd.read_csv(file, dtype=str).fillna("")
    rows = rows.assign(title=rows["brand"] + " " + rows["name"], listing=rows["code"]).drop_duplicates("title")
    return rows.assign(seller=np.random.default_rng(0).choice(["A", "B"], len(rows)))[["seller", "listing", "title"]]


def accuracy(data: Path | None) -> Iterator[list[object]]:
    sets = {"Invented groceries and devices": catalogues(3000), "Invented devices, reworded": wordy_catalogues(3000)}
    for name, rows in sets.items():
        table = match_products(rows).table
        yield [name, len(rows), *(f"{share:.3f}" for share in precision_and_recall(table)), table["review"].sum()]
    if data:
        table, shares = abt_buy(data / "abt-buy")
        yield ["Abt-Buy", len(table), *(f"{share:.3f}" for share in shares), table["review"].sum()]


def main(listings: int = 50_000, data: Path | None = None) -> None:
    with TemporaryDirectory() as folder:
        given, found = Path(folder) / "listings.csv", Path(folder) / "matches.csv"
        rows = catalogues(listings)
        rows.drop(columns="truth").to_csv(given, index=False)
        usage = process("-m", "algoprice", "match", given, "--output", found)
        precision, recall = precision_and_recall(rows.merge(pd.read_csv(found, dtype=str), on=["seller", "listing"]))
    print(
        f"{len(rows):,} listings: {usage.cpu_seconds:.0f} s of CPU, {usage.megabytes:.0f} MB, "
        f"precision {precision:.3f}, recall {recall:.3f}\n"
    )
    print_table(["Titles", "Listings", "Precision", "Recall", "For review"], accuracy(data))
    if data:
        table = match_products(dealt_out(data / "hong-kong" / "products.csv")).table
        print(f"\nOf {len(table):,} Hong Kong groceries with no partner, {table['product'].count()} were matched.")


if __name__ == "__main__":
    main(*(kind(given) for kind, given in zip((int, Path), sys.argv[1:], strict=False)))
