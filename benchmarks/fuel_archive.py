"""A simulated archive of a country's fuel prices: a list of stations, and a daily log with a column for each fuel.

python -m benchmarks.fuel_archive FOLDER DAYS [STATIONS [ONE_IN]]

Each station posts 25 prices a day. The market restores five times, each brand at its own delay, and cuts in between.
With ONE_IN, only a random one of so many rows is written.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

STATIONS = 15_000
PANEL = {
    "path": "prices",
    "kind": "changes",
    "timezone": "Europe/Berlin",
    "step_minutes": 60,
    "wide": "product",
    "lookup": {"path": "stations.csv", "key": "station"},
    "columns": {
        "time": "posted",
        "seller": "brand",
        "outlet": "station",
        "product": ["postcode", "fuel"],
        "price": ["diesel", "super", "e10"],
    },
}
_BRANDS = pd.DataFrame(
    {
        "name": list("ABCDEFGH"),
        "share": np.array([24, 18, 12, 10, 9, 9, 9, 9]) / 100,
        "delay_minutes": [0, 25, 60, 60, 120, 120, 120, 120],
        "premium": [3, 3, 2, 1, 0, 0, 0, -1],
    }
)
_RESTORATION_HOURS = np.array([5.5, 9.5, 12.5, 15.5, 18.5])
_FIRST_DAY = "2014-01-06"
_POSTS_IN_CYCLE, _STATIONS_IN_TOWN = 5, 5
_FUELS = {"diesel": -11, "super": 5, "e10": 0}  # cents over E10


def write(folder: Path, days: int, stations: int = STATIONS, one_in: int = 1) -> None:
    random = np.random.default_rng(0)
    brands = _BRANDS.sample(stations, replace=True, weights="share", random_state=random)
    names = pa.array([random.bytes(18).hex() for _ in range(stations)])
    towns = random.integers(stations // _STATIONS_IN_TOWN, size=stations)
    (folder / "prices").mkdir(parents=True)
    listing = {"station": names, "brand": brands["name"].to_numpy(), "postcode": 10_000 + towns}
    pd.DataFrame(listing).to_csv(folder / "stations.csv", index=False)
    station, cycle, post = np.indices((stations, len(_RESTORATION_HOURS), _POSTS_IN_CYCLE)).reshape(3, -1)
    planned = 60 * _RESTORATION_HOURS[cycle] + brands["delay_minutes"].to_numpy()[station] + 25 * post
    level = (brands["premium"].to_numpy() + random.integers(5, size=towns.max() + 1)[towns])[station]
    wholesale = np.round(160 + random.normal(0, 0.7, days).cumsum())
    clock = pa.array(pd.date_range(_FIRST_DAY, periods=86_400, freq="s").strftime("%H:%M:%S"), pa.string())
    for day, cost in zip(pd.date_range(_FIRST_DAY, periods=days), wholesale, strict=True):
        seconds = (60 * (planned + random.uniform(0, np.where(post, 24, 10)))).astype(int)
        cuts = (random.integers(1, 3, len(post)) * (post > 0)).reshape(-1, _POSTS_IN_CYCLE).cumsum(axis=1).ravel()
        rows = np.arange(len(post)) if one_in == 1 else random.choice(len(post), len(post) // one_in, replace=False)
        cents, order = cost + level + 9.9 - cuts, rows[np.argsort(seconds[rows], kind="stable")]
        offset = f"{(day + pd.Timedelta(hours=12)).tz_localize(PANEL['timezone']):%z}"
        posted = pc.binary_join_element_wise(f"{day:%Y-%m-%d} ", clock.take(seconds[order]), offset, "")
        columns = {fuel: np.round((cents[order] + extra) / 100, 3) for fuel, extra in _FUELS.items()}
        table = pa.table({"posted": posted, "station": names.take(station[order]), **columns})
        plain = pyarrow.csv.WriteOptions(quoting_style="none")
        pyarrow.csv.write_csv(table, folder / "prices" / f"{day:%Y-%m-%d}.csv", plain)


if __name__ == "__main__":
    write(Path(sys.argv[1]), *map(int, sys.argv[2:]))
