"""Data quality: what was read, what was dropped, and how well each seller is covered."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas

from algoprice.evidence.data_quality.tables import COVERAGE, DATA_QUALITY, OUTAGES, OVERLAP
from algoprice.panel.tables import MERGED_NAMES, RAW_ROWS, REJECTED, ROW_STATUSES, SELLERS_FOUND, STEP_MINUTES
from algoprice.report.render.axes import colour_bar, date_axis, days, name_rows, rows_height
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import capitalised, counted, duration, number

_REJECTED_SHOWN = 5  # for each reason
_OUTAGES_SHOWN = 30


def section(study: Study) -> Section:
    blocks = [
        Paragraph(
            "A series is one product at one outlet of one seller, and an observation is a series' price in one "
            f"period of {duration(study.value(STEP_MINUTES) / 60)}. Check here that the files were read "
            "as you meant, and that no seller is seen too thinly to compare with the others."
        ),
        *study.notes("ingest", "files", "times", "grid", "costs"),
        Heading("Coverage"),
        *_coverage(study),
        Heading("Rows"),
        *_rows(study),
        Heading("Sellers and their products"),
        *_sellers(study),
    ]
    return Section("data", "Data quality", blocks)


def _coverage(study: Study) -> list[Block]:
    quality, outages = study.table(DATA_QUALITY), study.table(OUTAGES)
    notes = [
        *study.notes("ingest", "outages", "stale_days"),
        *study.notes("frequency", "data_quality", "missing_prices"),
    ]
    if quality.empty:
        return [*notes]
    longest = outages.head(_OUTAGES_SHOWN)
    columns = [
        Column("seller", "Seller"),
        Column("products", "Products", ",.0f"),
        Column("series", "Series", ",.0f"),
        Column("first", "First seen"),
        Column("last", "Last seen"),
        Column("coverage", "Coverage (%)", ".1f", scale=100),
        Column("imputed_share", "Imputed (%)", ".1f", scale=100),
        Column("outages", "Number", ",.0f", group="Outages"),
        Column("outage_hours", "Hours", ",.0f", group="Outages"),
    ]
    note = (
        "Coverage is the share of periods with a price between a series' first and last. An imputed price is the "
        "last one seen, carried across a short gap. An outage is a day or more with no price from the seller."
    )
    spans = [Column("seller", "Seller"), Column("start", "From"), Column("end", "To"), Column("hours", "Hours", ",.0f")]
    dated = quality.assign(first=quality["first"].str[:10], last=quality["last"].str[:10])
    return [
        Table("data_quality", "Coverage by seller", study.in_order(dated), columns, note),
        *notes,
        *coverage_map(study),
        Table("outages", "The longest outages", longest, spans, "Times are on the sellers' clock.", folded=True),
    ]


def _rows(study: Study) -> list[Block]:
    statuses, rejected = study.table(ROW_STATUSES), study.table(REJECTED)
    total = study.value(RAW_ROWS)
    shares = statuses.assign(share=statuses["rows"] / total, description=statuses["description"].map(capitalised))
    columns = [
        Column("description", "Status"),
        Column("rows", "Rows", ",.0f"),
        Column("share", "Share (%)", _small, 100),
    ]
    if len(rejected):
        rejected = rejected.groupby("reason", sort=False).head(_REJECTED_SHOWN)
        rejected = rejected.assign(reason=rejected["reason"].str.replace("_", " "))
    examples = [Column(key, key.title()) for key in ("reason", "file", "row", "seller", "product", "time", "value")]
    where = f"Up to {_REJECTED_SHOWN} for each reason. The list is in models/{study.market}/ingest/rejected.csv."
    return [
        Table("rows", f"What became of {counted(total, 'raw row')}", shares, columns, "Each row is counted once."),
        *study.notes("ingest", "rows", "prices", "switchbacks"),
        Table("rejected", "Examples of rejected rows", rejected, examples, where, folded=True),
    ]


def _sellers(study: Study) -> list[Block]:
    found, overlap = study.table(SELLERS_FOUND), study.table(OVERLAP)
    if found["kept"].all():
        found = found.head(0)
    counts = [Column("listings", "Listings", ",.0f"), Column("rows", "Rows", ",.0f"), Column("kept", "Analysed")]
    spellings = [Column("column", "Column"), Column("spelling", "As written"), Column("name", "Read as")]
    shared = "The percentage of the products of the seller in the row that the seller in the column also lists."
    return [
        study.matrix("overlap", "Product overlap (%)", overlap, Column("share", "", ".0f", scale=100), shared),
        *study.notes("frequency", "overlap"),
        *study.notes("ingest", "sellers", "names", "lookup"),
        Table("sellers_found", "All sellers in the files", found, [Column("seller", "Seller"), *counts], folded=True),
        Table("merged_names", "Names read as one", study.table(MERGED_NAMES), spellings, folded=True),
    ]


def _small(share: float) -> str:
    """A percentage that is never rounded to nothing, or to everything."""
    return "<0.01" if 0 < share < 0.01 else ">99.99" if 99.99 < share < 100 else number(share, ".2f")


def coverage_map(study: Study) -> list[Figure]:
    coverage = study.table(COVERAGE)
    if coverage.empty:
        return []
    sellers = study.among(coverage["seller"])
    opening = days(coverage["week"])
    week = np.rint((opening - opening.min()) / 7).astype(int)
    shares = np.zeros((len(sellers), week.max() + 1))
    shares[coverage["seller"].map(sellers.index).to_numpy(int), week] = 100 * coverage["coverage"].fillna(0)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        image = axes.imshow(
            np.ma.masked_equal(shares, 0),
            cmap=colormaps["Blues"].with_extremes(bad="#f3e3d3"),
            vmin=0,
            vmax=100,
            aspect="auto",
            interpolation="none",
            extent=(opening.min(), opening.max() + 7, len(sellers) - 0.5, -0.5),
        )
        axes.hlines(np.arange(len(sellers) - 1) + 0.5, *axes.get_xlim(), color="white", linewidth=2)
        name_rows(axes, sellers)
        date_axis(axes, 6)
        colour_bar(axes, image, label="Coverage (%)", aspect=3 * len(sellers) + 4, ticks=[0, 50, 100])

    note = (
        "The share of a seller's series and periods that have a price, week by week. Sand marks weeks with none. A "
        "series counts in every week of the panel, so products and outlets that come and go lower coverage, as do "
        "gaps in collection and the part-weeks at either end."
    )
    return [Figure("coverage", "Coverage by seller over time", draw, note, rows_height(len(sellers), 0.8))]
