"""The usual way: clean the simulated scrape on an hourly grid in pandas, and run the regressions in pyfixest.

python -m benchmarks.baseline FOLDER_OF_PARQUET ESTIMATES.csv

It runs the regressions of Brown and MacKay (2023): four samples of price levels, and the responses of A, B and C to
the weekly sellers D and E. It is told the schedules, and shares no code with algoprice.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyfixest as pf

ZONE = "America/New_York"
CARRY_HOURS = 6
RECENT_DAYS = 92
BASE, SCHEDULED, WEEKLY, RESPONDERS = "A", ["C", "D", "E"], ["D", "E"], ["A", "B", "C"]
BEFORE, SLOT, AFTER = 48, 6, 72
LEAN = {"vcov": {"CRV1": "product"}, "lean": True, "copy_data": False, "store_data": False}


def hourly_grid(folder):
    """Each hour's last price, with a row for each hour and a column for each seller and product."""
    names = ["seller", "product"]
    rows = pd.read_parquet(
        sorted(folder.glob("*.parquet")), columns=["timestamp", *names, "price"], read_dictionary=names
    )
    rows["hour"] = rows.pop("timestamp").dt.floor("h")
    grid = rows.groupby(["hour", *names], observed=True, sort=False)["price"].last().unstack(names)
    return grid.sort_index().asfreq("h")


def cleaned(grid):
    """Fill short gaps, and remove the scheduled sellers' single hours at another price."""
    hour = np.where(grid.notna(), np.arange(len(grid), dtype=np.float32)[:, None], np.nan)
    seen = pd.DataFrame(hour, grid.index, grid.columns)
    grid = grid.ffill().where(seen.bfill() - seen.ffill() <= CARRY_HOURS + 1)
    slow = grid.columns.get_level_values("seller").isin(SCHEDULED)
    before = grid.shift()
    switchback = (before == grid.shift(-1)) & (grid != before) & grid.notna() & slow
    return grid.mask(switchback & ~switchback.shift(fill_value=False), before)


def long_form(grid):
    """A row for each price, with a change indicator that is blank where the hour before has no price."""
    prices, before = grid.to_numpy(), grid.shift().to_numpy()
    hour, series = np.nonzero(~np.isnan(prices))
    price, before = prices[hour, series], before[hour, series]
    return pd.DataFrame(
        {
            "hour": hour.astype(np.int32),
            "seller": pd.Categorical(grid.columns.get_level_values("seller").astype(str))[series],
            "product": pd.factorize(grid.columns.get_level_values("product"))[0].astype(np.int32)[series],
            "log_price": np.log(price),
            "changed": np.where(np.isnan(before), np.nan, price != before).astype(np.float32),
        }
    )


def price_levels(panel, clock):
    days = clock.tz_localize(None).normalize()
    recent = panel["hour"] >= np.argmax(days >= days[-1] - pd.Timedelta(days=RECENT_DAYS))
    sellers = panel.groupby("product")["seller"].nunique()
    common = panel["product"].isin(sellers.index[sellers == panel["seller"].nunique()])
    others = [seller for seller in panel["seller"].cat.categories if seller != BASE]
    samples = {"all": slice(None), "recent": recent, "common": common, "common_recent": common & recent}
    for name, rows in samples.items():
        sample = panel.loc[rows, ["log_price", "seller", "product", "hour"]]
        sample = sample.assign(**{seller: (sample["seller"] == seller).astype(float) for seller in others})
        fit = pf.feols(f"log_price ~ {' + '.join(others)} | product + hour", sample, **LEAN)
        for seller in others:
            yield name, seller, fit.coef()[seller], fit.se()[seller]


def reactions(panel, clock):
    sundays = np.flatnonzero((clock.day_of_week == 6) & (clock.hour == 0))
    hours = np.arange(len(clock))
    week_at = np.searchsorted(sundays - BEFORE, hours, side="right") - 1
    event_at = np.where(week_at >= 0, hours - sundays[week_at], AFTER)
    panel = panel[panel["changed"].notna() & (event_at[panel["hour"]] < AFTER)]
    panel = panel.assign(event=event_at[panel["hour"]], cell=panel["product"] * len(sundays) + week_at[panel["hour"]])
    in_slot = panel[(panel["changed"] == 1) & panel["event"].between(0, SLOT - 1)]
    for responder in RESPONDERS:
        sample = panel[panel["seller"] == responder]
        for mover in WEEKLY:
            treated = sample["cell"].isin(in_slot.loc[in_slot["seller"] == mover, "cell"])
            terms = sample.assign(
                outcome=AFTER * sample["changed"].astype(float), post=1.0 * (treated & (sample["event"] >= 0))
            )
            fit = pf.feols("outcome ~ post | cell + event", terms, **LEAN)
            yield f"after {mover}", responder, fit.coef()["post"], fit.se()["post"]


def main(folder, estimates):
    warnings.filterwarnings("ignore", ".*singleton fixed effect")
    grid = cleaned(hourly_grid(folder))
    clock, panel = grid.index.tz_convert(ZONE), long_form(grid)
    del grid
    rows = [*price_levels(panel, clock), *reactions(panel, clock)]
    pd.DataFrame(rows, columns=["regression", "seller", "estimate", "std_error"]).to_csv(estimates, index=False)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
