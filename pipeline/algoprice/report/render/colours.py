"""The colours of figures, and each seller's own."""

from collections.abc import Iterable

INK, GREY, LIGHT = "#1b2430", "#6b7480", "#d9dde2"
ACCENT, CONTRAST = "#16456e", "#b4531a"

# Okabe and Ito's colours, then Paul Tol's. No twelve colours are distinct to every eye, so each has a marker too.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#882255", "#999933", "#222222", "#44aa99", "#999999",
)  # fmt: skip
MARKERS = "osD^vPX<>hp*d"


class Palette:
    """A colour and a marker for each seller, which depend only on the set of names."""

    def __init__(self, sellers: Iterable[str]) -> None:
        self._rank = {seller: rank for rank, seller in enumerate(sorted(set(sellers)))}

    def colour(self, seller: str) -> str:
        return COLOURS[self._rank[seller] % len(COLOURS)]

    def marker(self, seller: str) -> str:
        return MARKERS[self._rank[seller] % len(MARKERS)]
