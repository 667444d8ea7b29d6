"""Regions read off prices. test_hard_markets.py has the verdicts and slopes."""

import numpy as np
import pytest

import algoprice as ap
from algoprice.evidence.reactions.sizes.net_changes import NetChanges
from algoprice.evidence.reactions.sizes.regions import Regions
from algoprice.report.findings.reactions import reactions as finding
from algoprice.report.stored import Study
from benchmarks import hard_markets


def planted(region, seed=0, regional=1.0, present=1.0, blocks=80, goods=1):
    """Three sellers in places that share a cost, each by its own loading, and another with their ``region``."""
    random, places = np.random.default_rng(seed), len(region)
    shared = random.normal(size=blocks) * random.uniform(0.5, 1.5, (places, 1))
    shared += regional * random.normal(size=(region.max() + 1, blocks))[region]
    sellers = []
    for _ in range(3):
        own = np.flatnonzero(random.random(places) < present)
        passing = np.diff(random.standard_t(4, (len(own), blocks + 1))) / 2
        sellers.append(NetChanges(own, [(shared[own] + passing).astype(np.float32)], np.ones(passing.shape, bool)))
    return Regions.of(np.arange(places) % goods, sellers)


def together(group):
    return group[:, None] == group


@pytest.mark.parametrize("seed", range(5))
def test_planted_regions_are_kept_apart_whatever_their_sizes_and_order(seed):
    """One may be cut further, between places that lean more and less on the shared cost."""
    region = np.random.default_rng(seed).permutation(np.repeat(range(4), [30, 20, 12, 8]))
    found = planted(region, seed)
    assert (together(found.group) <= together(region)).all() and 4 <= found.most <= 8


@pytest.mark.parametrize(("places", "present"), [(8, 1), (40, 1), (300, 0.4)])
def test_without_regions_one_is_seldom_found(places, present):
    found = [planted(np.zeros(places, int), seed, regional=0, present=present) for seed in range(30)]
    assert sum(own.most > 1 or own.too_coarse for own in found) <= 3  # the rate is about 3%


def test_each_good_has_its_own_regions():
    region = np.arange(60) // 20
    found = planted(region, goods=2)
    assert (together(found.group) <= (together(region) & together(found.good))).all()


def test_regions_too_small_for_sellers_that_are_in_few_places_stay_joined_and_are_flagged():
    found = planted(np.arange(200) // 5, present=0.4, blocks=200)
    assert np.bincount(found.group).min() >= 25 and found.too_coarse


@pytest.mark.parametrize("blocks", [1, 6])
def test_a_short_panel_has_no_regions(blocks):
    assert planted(np.arange(40) // 20, blocks=blocks).most == 1


def test_towns_that_only_share_a_timetable_make_no_region():
    notes = ap.reactions(hard_markets.local_timetables(0, slope=0.4).read()).notes
    assert not any("move together" in note.text for note in notes)


def test_the_notes_give_the_regions_and_the_finding_any_that_remain():
    notes = ap.reactions(hard_markets.regional_costs(0, slope=0).read()).notes
    assert any("up to 4 groups that move together" in note.text for note in notes)
    found = ap.reactions(hard_markets.regional_costs(0, slope=0, regions=16).read())
    assert "groups too small to be taken out" in finding(Study.of(found.to_record())).warnings[0]
