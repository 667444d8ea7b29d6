"""Made-up sellers, and scrapes of them that go through the real reader."""

import numpy as np
import pandas as pd

from algoprice.panel.read import read_panel
from tests.panels import expanded, panel_of

WEEK = 168


def hours(weeks, start="2024-01-07", timezone="UTC"):
    """Each hour of a sample that opens on a Sunday, on the sellers' clock."""
    return pd.date_range(start, periods=weeks * WEEK, freq="h", tz=timezone)


def seller(name, chance, products=8, seed=0):
    """Paths for ``panel_of``, each of which changes in a period with that period's ``chance`` and never goes back."""
    changes = np.random.default_rng(seed).random((products, np.shape(chance)[-1])) < np.asarray(chance)
    return {(name, f"p{row}"): 10 + path / 100 for row, path in enumerate(changes.cumsum(axis=1))}


def four_speeds(timezone="America/New_York"):
    """Twelve weeks, with the spring clock change, of a seller that is weekly, a daily one, and two unscheduled."""
    clock = hours(12, "2024-02-04", timezone)
    paths = {
        **seller("Weekly", 0.5 * ((clock.day_of_week == 6) & (clock.hour == 0)), seed=1),
        **seller("Daily", 0.15 * (clock.hour == 3), seed=2),
        **seller("Middling", np.full(len(clock), 0.02), seed=3),
        **seller("Fast", np.full(len(clock), 0.3), seed=4),
    }
    return panel_of(paths, "2024-02-04", timezone=timezone)


def scraped(panel, looks, **options):
    """``panel`` as read from a scraper that ``looks(times)``, or from the log of the changes that it saw."""
    rows = expanded(panel)
    times = panel.grid.local[rows["period"]]
    rows = rows.assign(timestamp=times + pd.Timedelta(minutes=4))[np.asarray(looks(times))]
    if options.get("kind") == "changes":
        rows = rows[rows["price"] != rows.groupby("series")["price"].shift()]
    return read_panel(rows[["timestamp", "seller", "product", "price"]], timezone=panel.grid.timezone, **options)


def ragged(seed):
    """A small panel on any grid, with gaps, outlets, late entry and sellers that are hardly ever seen."""
    random = np.random.default_rng(seed)
    step = int(random.choice([15, 60, 60, 240, 1440, 10080]))
    periods = int(random.choice([1, 2, 30, 200, 500] if step < 1440 else [1, 3, 40, 90]))
    paths = {}
    for name in "ABC"[: random.integers(1, 4)]:
        pace, missing = random.choice([0, 0.02, 0.5]), random.choice([0, 0.2, 0.95])
        for product, outlet in [("x", "1"), ("x", "2"), ("y", "1"), (name, "1")][random.integers(4) :]:
            path = 5.0 + (random.random(periods) < pace).cumsum() % 3 + random.integers(4)
            unseen = (random.random(periods) < missing) | (np.arange(periods) < random.integers(periods) // 2)
            unseen[random.integers(periods)] = False
            paths[name, product, outlet] = np.where(unseen, np.nan, path)
    zone = str(random.choice(["UTC", "Europe/Berlin", "Asia/Kolkata"]))
    return panel_of(paths, "2024-10-23 05:00", step, zone)
