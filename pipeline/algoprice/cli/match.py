"""`algoprice match`: pair rivals' listings, write the table to review, and say how to use it."""

from pathlib import Path
from typing import Any

from algoprice.cli import params_text
from algoprice.cli.terminal import bullet, say, showing_progress
from algoprice.errors import InputError
from algoprice.matching.listings import ListingColumns, read_listings
from algoprice.matching.match_products import match_products
from algoprice.matching.review_table import ReviewTable
from algoprice.panel.detect.sample import sources_at
from algoprice.panel.formats.table import fold_header

_MOST_WARNINGS = 5


def match_files(
    files: list[Path], output: Path, seller: str | None, listing: str | None, title: list[str], barcode: str | None
) -> None:
    """Write ``output``, which is new or a table from an earlier run. The other arguments name columns."""
    table = ReviewTable.at(output)
    sources = [source for source in sources_at(files) if not (output.exists() and source.path.samefile(output))]
    if not sources:
        raise InputError(f"{output} is the table of matches. Name the files that hold the listings before --output.")
    with showing_progress():
        listings = read_listings(sources, ListingColumns(seller or "", listing or "", tuple(title), barcode or ""))
        decided = table.decisions(listings.frame)
        matches = match_products(listings.frame, decided=decided)
    table.write(matches.table)
    for columns in listings.columns:
        roles = {"seller": columns.seller, "listing": columns.listing, "title": " + ".join(columns.title)}
        used = [f"{role}: {header}" for role, header in (roles | {"barcode": columns.barcode}).items() if header]
        say(f"Columns read ({'; '.join(used)}). To choose others, see `algoprice match --help`.")
    for text in [*listings.warnings[:_MOST_WARNINGS], *(note.text for note in matches.notes)]:
        bullet(text, mark="")
    if decided:
        say(f"Your decisions were kept, with the rest of their products: {len(decided):,} listings.")
    say(f"Wrote {output}. Listings with no product are left out of the panel.")
    say("Rows to review come first. To accept a pair, copy `candidate` into `product` in both rows. To undo a match,")
    say("empty `product`. Your changes stay when you run this again. To use the table, put this under `panel:`")
    for line in params_text.commented(_settings(output, listings.columns[0]), {}):
        say(f"  {line}")


def _settings(output: Path, columns: ListingColumns) -> dict[str, Any]:
    key, in_table = [columns.seller, columns.listing], ["seller", "listing"]
    renamed = {} if list(map(fold_header, key)) == in_table else {"key_in_table": in_table}
    return {
        "lookup": {"path": output.as_posix(), "key": key, **renamed},
        "columns": {"seller": columns.seller, "product": "product"},
    }
