"""What the reader of the verdicts should know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.sizes.estimate_responses import Responses
from algoprice.evidence.reactions.sizes.regions import Regions
from algoprice.evidence.reactions.sizes.response import Pair
from algoprice.evidence.reactions.tables import COST_FILE, GRAVE, OTHER_MARKETS, REACTS, ROUNDS, TIMING, TOO_LITTLE
from algoprice.evidence.reactions.timing.results import TimingTest
from algoprice.evidence.reactions.verdicts import Doubt, Verdict
from algoprice.evidence.sample_size import sample_note
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from algoprice.results import Note
from algoprice.text import date, listed, some_of

_TOPIC = "reactions"
_BY_CHANCE = 0.3  # about a tenth of regressions find independent products to move as one, so a few are no news
_MOST_NAMED = 3
_ON_COLLECTION = {
    Doubt.STAGGERED_SCRAPES: "The sellers are scraped at different times, so the order of changes is not seen for {}. "
    "Scrape rivals together, or more often.",
    Doubt.FEED_CLOCKS: "Each seller's changes show at a different single scrape, so the order may be that of "
    "publication for {}.",
    Doubt.TRIGGERED_SCRAPES: "One seller's change may prompt a scrape of the other, which would look like a reaction "
    "for {}. Check how the prices were collected.",
}


def reaction_notes(
    panel: Panel,
    tests: Sequence[TimingTest],
    responses: Responses,
    verdicts: Mapping[Pair, Verdict],
    timing: Timing,
    options: RegressionOptions,
) -> Iterator[Note]:
    if not verdicts:
        yield Note(_TOPIC, "skipped", "There is only one seller, so there is no pair to test.")
        return
    if not any(schedule.scheduled for schedule in timing.schedules.values()):
        yield Note(_TOPIC, "skipped", "The scheduled design is not run, because no seller is weekly or daily.")
    if lacking := sum(own.verdict == TOO_LITTLE for own in verdicts.values()):
        yield Note(_TOPIC, "info", f"There is too little data for {some_of(lacking, len(verdicts), 'ordered pair')}.")
    for doubt, text in _ON_COLLECTION.items():
        if pairs := [pair for pair, own in verdicts.items() if own.doubt is doubt]:
            yield Note(_TOPIC, "warning", text.format(pair_names(pairs)), GRAVE)
    yield from _on_costs(panel, responses, verdicts)
    if responses.regions and responses.by_product:
        yield from _on_regions(responses.regions, any(own.verdict == REACTS for own in verdicts.values()))
    if wild := [f"{count:,} at {seller}" for seller, count in responses.wild.items() if count]:
        text = (
            "The analysis of the sizes of changes leaves out those that are far larger than a seller's others, and by "
            f"a factor of over 1.5: {listed(wild)}. Such a price is often mistyped, or for another pack."
        )
        yield Note(_TOPIC, "info", text)
    if responses.upheavals:
        text = (
            f"The changes of {_dates(responses.upheavals, panel.grid)} dwarf all others, as a change of tax "
            "would. The analysis of the sizes of changes leaves them out, with a week either side."
        )
        yield Note(_TOPIC, "info", text)
    yield from _on_timetables(responses, panel.grid)
    used, eligible, shared = responses.products
    text = f"The sizes of changes are analysed in {used:,} of the {shared:,} shared products"
    if used < eligible:
        among = " among those with a cost" if eligible < shared else ""
        yield sample_note(_TOPIC, f"{text}, chosen at random{among}.", used, eligible)
    elif used < shared:
        yield Note(_TOPIC, "info", f"{text}: those with a cost.")
    yield from (Note(_TOPIC, "warning", text) for text in _on_errors([test for test in tests if test.robust], options))


def pair_names(pairs: Sequence[Pair]) -> str:
    return listed((f"{responder} after {mover}" for mover, responder in pairs), _MOST_NAMED + 1)


def _on_costs(panel: Panel, responses: Responses, verdicts: Mapping[Pair, Verdict]) -> Iterator[Note]:
    if misdated := responses.cost_check.misdated:
        text = (
            f"{misdated.reason}. What they miss would pass for an answer to a rival, so they do not make "
            "a reaction net of cost. For that, give daily costs, dated when sellers learn of them."
        )
        yield Note(_TOPIC, "warning", text, GRAVE if responses.control is None else "")
    elif panel.costs is not None and responses.control != COST_FILE:
        text = "The costs cover less than half of the shared products' periods, so the reactions are not net of them."
        yield Note(_TOPIC, "warning", text, GRAVE)
    elif responses.cost_check.ignored and any(own.verdict == REACTS for own in verdicts.values()):
        text = (
            "No seller's prices are shown to follow the costs, so taking them out changes little. If sellers share "
            "another cost, a reaction may be only that."
        )
        yield Note(_TOPIC, "warning", text, GRAVE)
    elif responses.cost_is_index and any(own.verdict == REACTS and own.design != ROUNDS for own in verdicts.values()):
        text = (
            "One series of costs stands for products whose prices differ widely, so it misses each product's own "
            "cost. A seller that takes that up late looks the same as one that reacts. Give a cost for each product."
        )
        yield Note(_TOPIC, "warning", text, GRAVE)
    if responses.control == COST_FILE and not all(own.net_of_cost for own in responses.in_rounds.values()):
        text = (
            "The costs are dated by the day, and too few days have rounds of repricing that they do not explain. So "
            "some answers to rounds are not net of cost. A longer panel would help, or the hour of each cost."
        )
        yield Note(_TOPIC, "info", text)
    if responses.control == OTHER_MARKETS:
        text = (
            "The same good in other local markets stands in for its cost. That removes what the markets share, and "
            "not a cost or a swing in demand that is local."
        )
        yield Note(_TOPIC, "info", text)
    if responses.unevenly_late:
        common = "the good's mean price" if responses.control == OTHER_MARKETS else "the cost"
        text = (
            f"At {listed(responses.unevenly_late, _MOST_NAMED + 1)}, some products follow {common} later or more "
            "strongly than others, which would pass for answers between the sellers. So each product is net of its own "
            "daily lags of it. Where the delays are sharp, part of the effect can remain and raise the slopes."
        )
        yield Note(_TOPIC, "info", text)
    if any(own.verdict == REACTS and own.basis == TIMING for own in verdicts.values()):
        text = (
            "On timing alone, a seller that takes up a shared cost or promotion late looks the same as one that "
            "follows its rival, however fast it is."
        )
        if panel.costs is None:
            text += " A series of costs, given as `costs`, would tell them apart."
        yield Note(_TOPIC, "warning", text, GRAVE)


def _on_regions(regions: Regions, anyone_reacts: bool) -> Iterator[Note]:
    if regions.most > 1:
        text = (
            f"Prices move by region: a good's local markets fall into up to {regions.most} groups that move together. "
            "What a region shares would pass for answers between its sellers, so markets are compared within regions."
        )
        yield Note(_TOPIC, "info", text)
    if regions.too_coarse and anyone_reacts:
        text = (
            "Some local markets move together in groups too small to be taken out. That may be a local cost or swing "
            "in demand, which would raise the slopes and could pass for a reaction."
        )
        yield Note(_TOPIC, "warning", text, GRAVE)


def _on_timetables(responses: Responses, grid: Grid) -> Iterator[Note]:
    for prices, timetables in (("chain-wide", responses.timetables), ("products'", responses.product_timetables)):
        for own in timetables:
            breaks = f", which changes around {_dates(own.breaks, grid)}" if own.breaks else ""
            text = (
                f"At {listed(own.sellers, _MOST_NAMED + 1)}, {prices} prices repeat a pattern every {own.name}"
                f"{breaks}. The later of two timetables would look like a follower, so the analysis of sizes counts "
                "only departures from it."
            )
            yield Note(_TOPIC, "info", text)


def _dates(days: Sequence[int], grid: Grid) -> str:
    return listed(date(f"{first:%Y-%m-%d}") for first in grid.local[grid.day.searchsorted(days)])


def _on_errors(tests: Sequence[TimingTest], options: RegressionOptions) -> Iterator[str]:
    fallbacks = [test.errors for test in tests if test.fell_back]
    for errors in dict.fromkeys(fallbacks):
        yield (
            f"In {some_of(fallbacks.count(errors), len(tests), 'regression')} there are too few "
            f"{'weeks' if errors == 'clustered by product' else 'products'} to cluster by "
            f"(under {options.min_clusters} effective), so the errors are {errors}."
        )
    if not options.clustered:
        yield (
            f"{options.errors.capitalize()} errors count every period as an independent observation, so these p-values "
            "are too small. The verdicts rest on clustered errors as well."
        )
    by_product = [test.robust for test in tests if test.robust and options.errors == "clustered" and not test.fell_back]
    bunched = sum(robust.weeks is not None for robust in by_product)
    if bunched > max(_BY_CHANCE * len(tests), 2):
        yield (
            f"In {some_of(bunched, len(tests), 'timing regression')} the products move as one, so errors clustered "
            "by product are too small. The verdicts allow for this. For standard errors that do too, set "
            "regressions.errors to two_way."
        )
