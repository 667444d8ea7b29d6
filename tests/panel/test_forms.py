"""However a scrape was saved, it gives the spells of the clean rows."""

import csv
import gzip
import io
import json
import random
import unicodedata
import zipfile

import openpyxl
import pandas as pd
import pytest

from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates

ZONE = "Europe/Berlin"
SELLERS = ["NA", "Müller & Söhne", 'Café "Zürich"; Ltd, the']
PRODUCTS = ["007", "0800", "1e3"]


def european(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def wall(time):
    return time.tz_convert(ZONE).tz_localize(None)


PRICES = {
    "plain": lambda price, pick: repr(price),
    "padded or not": lambda price, pick: pick([repr(price), f"{price:.2f}", f" {price:.4f} "]),
    "euros": lambda price, pick: f"{european(price)} €",
    "dollars": lambda price, pick: f"${price:,.2f}",
    "french": lambda price, pick: european(price).replace(".", "\u00a0"),
    "swiss": lambda price, pick: f"CHF {price:,.2f}".replace(",", "'"),
    "number": lambda price, pick: price,
}
TIMES = {
    "iso": lambda time, pick: f"{wall(time):%Y-%m-%d %H:%M:%S}",
    "zulu": lambda time, pick: f"{time:%Y-%m-%dT%H:%M:%S}.000Z",
    "mixed offsets": lambda time, pick: time.tz_convert(pick([ZONE, "Asia/Kolkata", "America/St_Johns"])).isoformat(),
    "day first": lambda time, pick: f"{wall(time):%d.%m.%Y %H:%M}",
    "month first": lambda time, pick: f"{wall(time).month}/{wall(time).day}/{wall(time):%Y %I:%M:%S %p}",
    "month named": lambda time, pick: f"{wall(time):%a, %d %b %Y %H:%M}",
    "excel number": lambda time, pick: (wall(time) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    "excel date": lambda time, pick: wall(time).to_pydatetime(),
    "seconds": lambda time, pick: int(time.timestamp()),
    "milliseconds": lambda time, pick: int(time.timestamp()) * 1000,
}
HEADERS = [str, str.upper, str.title, lambda name: f" {name} "]
RESPELLINGS = [str.upper, lambda name: f" {name.replace(' ', '  ')} ", lambda name: unicodedata.normalize("NFD", name)]


def clean_rows(draw):
    """Two days with gaps, through a clock change or not. Prices hold still in the hours that autumn repeats."""
    start = draw.choice(["2024-01-12 18:00", "2024-03-30 03:00", "2024-10-26 03:00"])
    rows = []
    for seller in SELLERS:
        for product in PRODUCTS:
            price = 1016.91
            for hour, time in enumerate(pd.date_range(start, periods=44, freq="h", tz="UTC")):
                steady = 21 <= hour <= 23
                if draw.random() < 0.2 and not steady:
                    price = draw.choice([2879.2, 1016.91, 999.5, 1200.0])
                if steady or draw.random() < 0.9:
                    rows.append((time + pd.Timedelta(minutes=7), seller, product, price))
    return sorted(rows)


def delimited(path, header, rows, draw):
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    text = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=draw.choice(",;\t"), lineterminator=draw.choice(["\n", "\r\n"]), quoting=quoting
    )
    writer.writerows(dressed(header, rows, draw))
    data = (unicodedata.normalize("NFC", text.getvalue()) if encoding == "cp1252" else text.getvalue()).encode(encoding)
    packing = draw.choice(["plain", "gzip", "zip"])
    if packing == "zip":
        with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
            archive.writestr("export/prices.csv", data)
    elif packing == "gzip":
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(data))
    else:
        path.with_suffix(".csv").write_bytes(data)


def workbook(path, header, rows, draw):
    book = openpyxl.Workbook()
    book.active.append(["Prices collected by the agency"])
    for part in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
        sheet = book.create_sheet()
        for row in dressed(header, part, draw):
            sheet.append(row)
    book.save(path.with_suffix(".xlsx"))


def json_lines(path, header, rows, draw):
    lines = [json.dumps(dict(zip(header, row, strict=True)), default=str) for row in rows]
    path.with_suffix(".jsonl").write_text("\n".join(lines))


def parquet(path, header, rows, draw):
    pd.DataFrame(rows, columns=header).to_parquet(path.with_suffix(".parquet"))


def stata(path, header, rows, draw):
    frame = pd.DataFrame(rows, columns=[name.strip() for name in header])
    frame.to_stata(path.with_suffix(".dta"), write_index=False, version=118)


def dressed(header, rows, draw):
    """With a title, blank rows, a repeated header and a footer, or some of them."""
    rows = list(rows)
    for extra in ([], [""] * len(header), header):
        if draw.random() < 0.5:
            rows.insert(draw.randrange(len(rows)), extra)
    title = draw.choice([[], [["Price survey, 2024"], []], [["Exported", "by the agency"]]])
    footer = draw.choice([[], [[], ["Source: own scrapes"]], [[f"{len(rows)} rows"]]])
    return [*title, header, *rows, *footer]


def save(path, rows, draw):
    time_form, price_form = draw.choice(list(TIMES.values())), draw.choice(list(PRICES.values()))
    order, spelt = draw.sample(range(4), 4), draw.choice(HEADERS)
    cells = [
        (
            time_form(time, draw.choice),
            draw.choice(RESPELLINGS)(seller) if draw.random() < 0.1 else seller,
            product,
            price_form(price, draw.choice),
        )
        for time, seller, product, price in rows
    ]
    if draw.random() < 0.5:
        draw.shuffle(cells)
    header = [spelt(["timestamp", "seller", "product", "price"][at]) for at in order]
    write = draw.choice([delimited] * 6 + [workbook, json_lines, parquet, stata])
    path.parent.mkdir(exist_ok=True)
    write(path, header, [[row[at] for at in order] for row in cells], draw)


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_forms_gives_identical_spells(tmp_path, seed):
    draw = random.Random(seed)
    rows = clean_rows(draw)
    expected = read_panel(pd.DataFrame(rows, columns=["timestamp", "seller", "product", "price"]), timezone=ZONE)
    third = len(rows) // 3
    exports = draw.choice([[rows], [rows[: 2 * third + 40], rows[third:]], [rows, rows[third:], rows[third:]]])
    for number, export in enumerate(exports):
        save(tmp_path / f"folder {number}" / "prices", export, draw)

    panel = read_panel(tmp_path, timezone=ZONE)

    assert_same(panel, expected)
    assert panel.sellers == tuple(sorted(SELLERS))
    assert panel.products == tuple(PRODUCTS)
    counts = fates(panel)
    assert counts["kept"] == len(rows)
    assert counts.get("duplicate", 0) == sum(map(len, exports)) - len(rows)
    assert counts.keys() <= {"kept", "duplicate", "not_data"}
