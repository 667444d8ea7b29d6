"""What the findings say of cycles, sales and costs."""

import re
from dataclasses import replace

import numpy as np
import pytest

import algoprice as ap
from algoprice.report.findings import cycles, margins, sales
from algoprice.report.sections import cycles as cycle_section
from algoprice.report.stored import Study
from tests.evidence.cycles import markets
from tests.evidence.margins.markets import Market
from tests.panels import panel_of


def study_of(analysis, generator, **options):
    return Study.of(analysis(panel_of(generator(np.random.default_rng(0), **options))).to_record())


def test_cycles_lead_the_findings_with_the_order_of_rises_and_both_cautions():
    finding = cycles.findings(study_of(ap.price_cycles, markets.cycles, spread=0))["cycles"]
    assert finding.leads and "A leads the rises; B follows after 12 hours, C after 40 hours." in finding.text
    assert "averages at best" in finding.warnings[0] and "not proof of an agreement" in finding.warnings[0]


@pytest.mark.parametrize(
    ("hours", "said"), [(0.999, "1 hour"), (1.5, "90 minutes"), (2.003, "2 hours"), (2.999, "3 hours")]
)
def test_a_delay_that_rounds_to_whole_hours_is_given_in_hours(hours, said):
    assert cycles.delay(hours) == said


def test_a_few_restorations_are_dated_and_prove_no_leader():
    text = cycles.findings(study_of(ap.price_cycles, markets.cycles, days=28))["cycles"].text
    assert re.search(r"restorations of prices peaked on (\d+ \w+, ){2,3}\d+ \w+ and \d+ \w+ 2024\.", text)
    assert re.search(r"A rises early; B typically 1\d hours later, C typically 40 hours later", text)
    assert "A is first most often, but in too few restorations to rule out chance" in text


def test_prices_without_cycles_or_sales_take_a_line_and_no_finding():
    study = study_of(ap.price_cycles, markets.walks)
    assert cycles.findings(study) == sales.findings(study_of(ap.temporary_sales, markets.walks)) == {}
    assert len(cycle_section.section(study).blocks) == 1


def test_sales_lead_the_findings_where_they_are_most_changes():
    finding = sales.findings(study_of(ap.temporary_sales, markets.sales, per_day=0))["sales"]
    assert finding.leads and "8.0% off for 72 hours" in finding.text


@pytest.mark.parametrize(
    ("market", "said"),
    [
        (Market(rise_days=1, fall_days=10), "Rises in cost reach prices faster than falls"),
        (Market(rise_days=10, fall_days=1), "Falls in cost reach prices faster than rises"),
        (Market(), "No difference in speed"),
        (Market(days=4000, spikes=True, least_change=4), "but they differ in size, which may be why"),
        (Market(days=120, drift=5), "The data cannot tell how far prices follow costs"),
    ],
)
def test_what_is_said_of_pass_through(market, said):
    panel = market.panel(0)
    study = Study.of(ap.margins(panel).to_record() | ap.cost_pass_through(panel).to_record())
    finding = margins.findings(study)["costs"]
    assert said in f"{finding.text} {finding.detail}"


def test_pass_through_that_was_stored_without_the_later_columns_is_still_reported():
    record = ap.cost_pass_through(Market(rise_days=1, fall_days=10).panel(0)).to_record()
    older = record.tables["cost_pass_through"].loc[:, :"adjusted_p"]
    stored = replace(record, tables={**record.tables, "cost_pass_through": older})
    assert "before_date" not in older
    assert margins.findings(Study.of(stored))["costs"].text == margins.findings(Study.of(record))["costs"].text
