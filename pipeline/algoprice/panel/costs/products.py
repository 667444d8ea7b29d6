"""Which series of costs stands for which of a panel's products."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.names import PART_SEPARATOR, fold_code, fold_name


def series_of_products(products: Sequence[str], names: Sequence[str]) -> NDArray[np.int32]:
    """For each of the ``products``, its position among the ``names`` of the cost series, or -1.

    A name fits a product that has all of its parts, so "E10" fits "2000 / E10", and a blank name fits every product.
    Of several that fit, the one with most parts wins. After that comes the one whose parts stand where they do in
    most products, so that the fuel 95 is not taken for the district 95, and then the one spelt most alike.
    """
    parts_of = [_parts(name) for name in names]
    by_last_part = defaultdict(list)
    for number, parts in enumerate(parts_of):
        by_last_part[parts[-1] if parts else None].append(number)

    fits = []  # for each product, the names that fit and the places of their parts in it
    for product in products:
        place = {part: at for at, part in enumerate(_parts(product))}
        candidates = [number for part in (*place, None) for number in by_last_part.get(part, ())]
        fitting = [number for number in candidates if all(part in place for part in parts_of[number])]
        fits.append({number: tuple(place[part] for part in parts_of[number]) for number in fitting})
    usual = Counter(places for fit in fits for places in fit.values())

    def best(product: str, fit: dict[int, tuple[int, ...]]) -> int:
        def merit(number: int) -> tuple[int, int, bool]:
            return len(fit[number]), usual[fit[number]], fold_name(names[number]) in fold_name(product)

        return max(fit, key=merit, default=-1)

    return np.array([best(product, fit) for product, fit in zip(products, fits, strict=True)], np.int32)


def _parts(name: str) -> list[str]:
    return [fold_code(part) for part in name.split(PART_SEPARATOR) if part]
