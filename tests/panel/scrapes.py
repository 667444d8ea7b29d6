"""Small made-up scrapes for the reader's tests."""

import numpy as np
import pandas as pd

from tests.panels import expanded


def scrape(paths, start="2024-01-15", every="1h", zone="UTC"):
    """Rows from {(seller, product): a price for each look, None where there is no row}, in order of time."""
    times = pd.date_range(start, periods=max(map(len, paths.values())), freq=every, tz=zone)
    rows = [
        (times[at], seller, product, price)
        for (seller, product), prices in paths.items()
        for at, price in enumerate(prices)
        if price is not None
    ]
    frame = pd.DataFrame(rows, columns=["timestamp", "seller", "product", "price"])
    return frame.sort_values("timestamp", kind="stable", ignore_index=True)


def random_scrape(seed=0, looks=72, sellers=("Alpha", "Beta", "Gamma"), products=("Kettle", "Toaster"), **when):
    """Prices from 10 to 40 that change about once in ten looks."""
    random = np.random.default_rng(seed)
    paths = {
        (seller, product): (random.integers(1000, 4000, looks) / 100)[np.cumsum(random.random(looks) < 0.1)].tolist()
        for seller in sellers
        for product in products
    }
    return scrape(paths, **when)


def path_of(panel, seller=None, product=None):
    """One series' price in each period, None where it has none."""
    rows = expanded(panel)
    rows = rows[(rows["seller"] == (seller or panel.sellers[0])) & (rows["product"] == (product or panel.products[0]))]
    prices = dict(zip(rows["period"], rows["price"], strict=True))
    return [prices.get(period) for period in range(len(panel.grid))]


def fates(panel):
    table = panel.log.tables["fates"]
    return dict(zip(table["fate"], table["rows"], strict=True))


def notes(panel, level=None):
    return " ".join(note.text for note in panel.log.notes if level in (None, note.level))


def assert_same(panel, expected):
    for name in ("series", "spells", "imputed"):
        pd.testing.assert_frame_equal(getattr(panel, name), getattr(expected, name), check_exact=True, obj=name)
    np.testing.assert_array_equal(panel.grid.edges, expected.grid.edges)
