"""Made-up catalogues with known matches, in which most listings have near twins that are other products."""

# ruff: noqa: SIM905  (lists of words read best as text)

import numpy as np
import pandas as pd

from algoprice.matching.match_products import match_products

FLAVOURS = "lemon lime mint vanilla chocolate strawberry cherry peach mango grape grapefruit coconut original".split()
FOODS = "yogurt cola juice biscuits shampoo soap cereal tea coffee sauce crisps lotion smoothie granola".split()
DEVICES = "camera printer kettle router headphones monitor speaker blender vacuum television keyboard".split()
FEATURES = "wireless digital compact portable smart premium cordless stereo silent rapid slim classic".split()
COLOURS = ["black", "white", "silver", "red", "blue"]
PUFFS = [["great value", "fresh"], ["free delivery", "best seller"], ["top deal", "online only"]]


def _name(random):
    return "".join(random.choice(list("bdfgklmnprstvz")) + random.choice(list("aeiou")) for _ in range(3)).title()


def _pick(random, choices, count=None):
    picked = [choices[at] for at in random.permutation(len(choices))[: count or 1]]
    return picked if count else picked[0]


def _groceries(random, brand):
    food, unit = _pick(random, FOODS), _pick(random, ["g", "ml"])
    for flavour in _pick(random, FLAVOURS, random.integers(1, 4)):
        for size in _pick(random, [150, 250, 330, 500, 750, 1000, 1500], random.integers(1, 3)):
            for pack in _pick(random, [1, 1, 4, 6], random.integers(1, 3)):
                variant = "zero" if random.random() < 0.1 else ""
                yield ("grocery", brand, food, flavour, variant, size, unit, pack)


def _devices(random, brand):
    device, features = _pick(random, DEVICES), tuple(_pick(random, FEATURES, 3))
    letters, number = "".join(_pick(random, list("ABCDFGHKMNRSTX"), 2)), int(random.integers(100, 9000))
    for step in _pick(random, [0, 1, 10, 50], random.integers(1, 4)):
        for colour in _pick(random, COLOURS, random.integers(1, 3)):
            yield ("device", brand, device, features, letters, number + step, colour)
    if random.random() < 0.2:
        yield ("accessory", brand, device, letters, number)


def _title(random, product, shop):
    kind, brand, noun, *rest = product
    if kind == "grocery":
        flavour, variant, size, unit, pack = rest
        large = f"{size / 1000:g}{'kg' if unit == 'g' else 'L'}"
        amount = _pick(random, [f"{size}{unit}", f"{size} {unit}", large, large.replace(".", ",")])
        packs = [f"{pack} x {amount}", f"{amount} {pack} pack", f"{amount} (pack of {pack})", f"{amount} x{pack}"]
        if shop == 1 and flavour in ("chocolate", "strawberry"):
            flavour = flavour[:5]
        words = [*_pick(random, [noun, flavour], 2), variant, _pick(random, packs) if pack > 1 else amount]
    elif kind == "device":
        features, letters, number, colour = rest
        code = letters + _pick(random, ["", "-", " "]) + str(number)
        words = _pick(random, [code, " ".join([*_pick(random, features, random.integers(1, 4)), noun])], 2)
        words.append(f"- {colour}")
    else:
        words = [f"case for {rest[0]}{rest[1]}", noun]
    if random.random() < 0.05 and len(noun) > 5:
        words = [word.replace(noun, noun[:3] + noun[4:]) for word in words]
    if random.random() < 0.3:
        words.append(_pick(random, PUFFS[shop % len(PUFFS)]))
    title = " ".join(filter(None, [brand, *words]))
    return title.upper() if shop == 1 else title.title()


def catalogues(listings=300, sellers=2, carried=0.7, seed=0):
    """About ``listings`` for each seller, who carries each product with a chance. ``truth`` numbers the products."""
    random = np.random.default_rng(seed)
    brands = [_name(random) for _ in range(5 + listings // 40)]
    products = {}
    while len(products) < listings / carried:
        family = _groceries if random.random() < 0.5 else _devices
        products |= dict.fromkeys(family(random, _pick(random, brands)))
    rows = [
        (f"Shop {shop}", f"{shop}-{random.integers(10**12)}", _title(random, product, shop), truth)
        for shop in range(sellers)
        for truth, product in enumerate(products)
        if random.random() < carried
    ]
    return pd.DataFrame(rows, columns=["seller", "listing", "title", "truth"])


def wordy_catalogues(listings=300, carried=0.7, seed=0):
    """Two shops that describe devices in their own words. The second often leaves the model out, or adds a letter."""
    random = np.random.default_rng(seed)
    brands, words = ([_name(random) for _ in range(count)] for count in (5 + listings // 40, listings))
    rows, truth = [], 0
    while truth < listings / carried:
        brand, device, common = _pick(random, brands), _pick(random, DEVICES), _pick(random, words, 2)
        letters, number = "".join(_pick(random, list("BCDFGHKMNRSTX"), 3)), int(random.integers(100, 900))
        for ending in _pick(
            random, [f"{number}", f"{number}E", f"{number + 10}", f"{number + 1}"], random.integers(1, 3)
        ):
            truth, own = truth + 1, _pick(random, words, 2)
            for shop in np.flatnonzero(random.random(2) < carried):
                said = [*_pick(random, [*common, *own], 3), *_pick(random, words, random.integers(1, 3))]
                code = (
                    _pick(random, [f"{letters}-{ending}"] * 7 + [f"{letters}{ending}U", "", ""])
                    if shop
                    else letters + ending
                )
                rows.append((f"Shop {shop}", f"{shop}-{truth}", " ".join([brand, *said, device, code]), truth))
    return pd.DataFrame(rows, columns=["seller", "listing", "title", "truth"])


def precision_and_recall(table):
    """Over pairs of listings, in a table with the columns ``product`` and ``truth``."""

    def pairs(*columns):
        sizes = table.groupby(list(columns)).size()
        return int((sizes * (sizes - 1) // 2).sum())

    right = pairs("product", "truth")
    return right / max(1, pairs("product")), right / pairs("truth")


def abt_buy(folder):
    """The matches between two real shops' titles, and their precision and recall over the labelled pairs."""
    rows = pd.read_csv(folder / "listings.csv", dtype=str).drop(columns="price")
    true = set(pd.read_csv(folder / "pairs.csv", dtype=str).itertuples(index=False, name=None))
    table = match_products(rows).table
    matched = table.dropna(subset="product")
    pairs = matched[matched["seller"] == "Abt"].merge(matched[matched["seller"] == "Buy"], on="product")
    right = len(true & set(zip(pairs["listing_x"], pairs["listing_y"], strict=True)))
    return table, (right / len(pairs), right / len(true))
