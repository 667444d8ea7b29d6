"""Sellers whose whole list is multiplied by an exchange rate or a tax, and sellers that only look somewhat alike."""

import numpy as np
import pytest

import algoprice as ap
from algoprice.evidence.data_quality.coverage import quality
from algoprice.evidence.data_quality.tables import DATA_QUALITY
from algoprice.panel.partitions import split
from algoprice.report.findings.frequency import speed
from algoprice.report.stored import Study
from tests.panels import panel_of

DAYS, PRODUCTS = 120, 40


def market(distort, rate=0.03, spread=0.9, products=PRODUCTS, periods_in_day=1):
    """A changes each price every five days. B has its own ``rate``, and then its prices are distorted."""
    random = np.random.default_rng(0)
    level, paths = random.normal(3.5, spread, (products, 1)), {}
    for seller, chance in (("A", 0.2), ("B", rate)):
        looks = np.cumsum(random.random((products, DAYS)) < chance, axis=1)
        prices = np.exp(level + np.take_along_axis(random.normal(0, 0.04, (products, DAYS + 1)), looks, axis=1))
        prices = (distort(prices, random) if seller == "B" else prices).round(2).repeat(periods_in_day, axis=1)
        paths |= {(seller, f"p{number}"): own for number, own in enumerate(prices)}
    return panel_of(paths, step_minutes=1440 // periods_in_day)


def converted(prices, random):
    return prices * np.exp(random.normal(0, 0.005, DAYS).cumsum())


def untaxed_on_some_days(prices, random):
    return prices / np.where(random.random(DAYS) < 0.2, 1.2, 1)


def shares(panel):
    return DATA_QUALITY.read(quality(panel))["common_factor_share"].tolist()


@pytest.mark.parametrize("options", [{}, {"products": 500}, {"periods_in_day": 24}], ids=str)
@pytest.mark.parametrize("distort", [converted, untaxed_on_some_days])
def test_a_seller_that_is_fast_only_by_a_common_factor_is_pointed_out(distort, options):
    panel = market(distort, **options)
    own, distorted = shares(panel)
    assert own == 0 and 0.75 < distorted <= 1
    assert shares(split(panel, 4)) == [own, distorted]
    finding = speed(Study.of(quality(panel) | ap.pricing_frequency(panel).to_record()))
    assert "At B, the whole list often moves by one percentage" in finding.text
    assert "converted from another currency" in finding.warnings[0]


def test_the_warning_gives_the_days_and_the_size():
    panel = market(lambda prices, _: prices * np.where(np.arange(DAYS) % 20 == 10, 1.25, 1))
    (text,) = (note.text for note in quality(panel).notes if note.code == "common_factor")
    assert "by one percentage at B on 12 days, typically by 25.0%" in text


@pytest.mark.parametrize(
    ("distort", "options"),
    [
        (lambda prices, _: prices, {"rate": 1}),
        (lambda prices, random: prices + 10 + random.normal(0, 0.3, DAYS).cumsum(), {}),
        (converted, {"spread": 0.05}),
        (lambda prices, _: prices * np.where(np.arange(DAYS) > 60, 1.2, 1), {}),
        (lambda prices, _: prices * np.where(np.arange(DAYS) % 30 == 10, 0.8, 1), {"rate": 0.5}),
    ],
    ids=["each by its own", "all by one amount", "prices too alike to tell", "one change of tax", "a few store sales"],
)
def test_other_ways_of_moving_a_whole_list_are_not(distort, options):
    assert shares(market(distort, **options)) == [0, 0]
