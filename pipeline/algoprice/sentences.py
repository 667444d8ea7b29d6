"""Lists and counts as they stand in a sentence."""

from collections.abc import Iterable


def listed(items: Iterable[str], most: int = 6) -> str:
    """As in "A, B and C". A list longer than ``most`` ends "and 4 others"."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some_of(part: int, whole: int, noun: str) -> str:
    """As in "3 of the 20 pairs", "all 20 pairs" or "the only pair"."""
    if part < whole:
        return f"{part:,} of the {whole:,} {noun}s"
    return f"all {whole:,} {noun}s" if whole > 1 else f"the only {noun}"
