"""Made-up scrapes whose columns' roles are known, with the columns that have misled `init` on real ones."""

import numpy as np
import pandas as pd

CHAINS = np.array(["Norvik", "Pellam", "Quist", "Rowan"])
TOWNS = np.array(["Ulm", "Kiel", "Jena", "Bonn", "Hof", "Suhl", "Gera", "Trier"])


def _lasting(random, series, looks, chance):
    """For each series and look, how many times something has changed so far."""
    return (random.random((series, looks)) < chance).cumsum(axis=1).ravel()


def groceries(seed=0, goods=30, days=20, stores=1):
    """Daily prices at three chains, with every column that a scraper might keep."""
    random = np.random.default_rng(seed)
    carried = np.argwhere(random.random((3, goods)) < 0.85)
    series = len(carried) * stores
    chain, good = np.repeat(carried, stores * days, axis=0).T
    store, day = np.tile(np.repeat(np.arange(stores), days), len(carried)), np.tile(np.arange(days), series)
    number = np.repeat(np.arange(series), days)
    regular = (np.exp(random.normal(2, 0.7, goods))[good] * random.uniform(0.93, 1.07, series)[number]).round(1)
    regular = (regular * (1 + 0.04 * (_lasting(random, series, days, 0.04) % 3))).round(1) + 0.09
    promotion = _lasting(random, series, days, 0.12)
    on_sale, grams = promotion % 3 == 1, random.choice([150, 250, 400, 750, 1000], goods)[good]
    price = np.where(on_sale, (0.8 * regular).round(1) + 0.09, regular).round(2)
    shop, picture = (
        pd.Series(CHAINS[chain]),
        pd.Series(1000 * number + _lasting(random, series, days, 0.03)).astype(str),
    )
    words = np.array(["Oat", "Rye", "Corn", "Plum", "Fig", "Kale", "Leek"])
    return pd.DataFrame(
        {
            "date": (pd.Timestamp("2025-01-06") + pd.to_timedelta(day, "D")).strftime("%Y-%m-%d"),
            "shop": shop,
            "store": [f"{name[0]}{at + 11}" for name, at in zip(shop, store, strict=True)],
            "code": [f"G-{100 + at}" for at in good],
            "title": [
                f"{words[at % 7]} {name[:3]} {words[at // 7 % 7]} no. {at}" for at, name in zip(good, shop, strict=True)
            ],
            "price": price,
            "regular": regular.round(2),
            "per_kilo": (1000 * price / grams).round(2),
            "amount": grams,
            "unit": np.array(["g", "ml"])[good % 2],
            "brand": np.array(["Acme", "Bolt", "Crux", "Dune", "Echo"])[good % 5],
            "aisle": np.array(["Dairy", "Pantry", "Frozen"])[good % 3],
            "offer": np.where(on_sale, pd.Series(promotion + good % 4).map("Buy {} and save".format), ""),
            "is_new": _lasting(random, series, days, 0.05) % 2 == 0,
            "image": "https://cdn.example/img/" + picture + ".jpg",
            "reviews": 5 + good + _lasting(random, series, days, 0.3),
            "rating": random.integers(30, 50, goods)[good] / 10,
            "launched": pd.Series(good % 28 + 1).map("2021-03-{:02}".format),
        }
    )


def forecourts(seed=0, stations=40, looks=30):
    """The list of stations, and hourly prices with a column for each fuel."""
    random = np.random.default_rng(seed)
    at = np.arange(stations)
    sites = pd.DataFrame(
        {
            "uuid": [f"{random.integers(2**32):08x}-a{number}" for number in at],
            "name": [f"Station {number}" for number in at],
            "brand": CHAINS[at % 3],
            "town": TOWNS[at % 8],
            "latitude": (48 + at / 7).round(4),
        }
    )
    station = np.repeat(at, looks)
    level = 1.6 + random.integers(0, 8, stations)[station] / 100 + _lasting(random, stations, looks, 0.2) % 4 / 100
    prices = pd.DataFrame(
        {
            "date": pd.Timestamp("2024-01-15") + pd.to_timedelta(np.tile(np.arange(looks), stations), "h"),
            "station_uuid": sites["uuid"].to_numpy()[station],
            "diesel": (level - 0.101).round(3),
            "e10": (level + 0.009).round(3),
            "dieselchange": 1,
            "isOpen": _lasting(random, stations, looks, 0.05) % 2 == 0,
        }
    )
    return sites, prices.sort_values("date", kind="stable")


def disguised(rows, seed=0):
    """The columns in another order, under headers that say nothing; and what each is now called."""
    order = np.random.default_rng(seed).permutation(list(rows))
    names = {str(name): f"ᚠ{'ᚢᚦᚨᚱᚲᚷᚹᚺᚾᛁᛃᛇᛈᛉᛊᛏᛒᛖᛗᛚ'[at]}" for at, name in enumerate(order)}
    return rows[order].rename(columns=names), names
