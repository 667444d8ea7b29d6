"""The real panels, from what is proposed for them to their price levels."""

import numpy as np
import pandas as pd
import pytest

from algoprice.panel.detect.settings import propose
from algoprice.panel.read import read_panel
from tests.panel.scrapes import fates
from tests.panels import expanded


def answered(folder, asked, **answers):
    """The proposal, and the panel that it gives with ``answers`` to some of the questions that it should ask."""
    proposal = propose([folder], {})
    assert proposal.questions.keys() == asked
    panel = read_panel(folder, **proposal.panel | proposal.cleaning | answers)
    assert sum(fates(panel).values()) == proposal.rows
    return proposal.panel, panel


def test_allergy(real_data):
    proposed, panel = answered(
        real_data / "allergy-figure1",
        {"timezone", "stamps_in"},
        timezone="America/New_York",
        stamps_in="UTC",
        carry_hours=0,
        switchbacks=False,
    )
    columns = {"time": ["date", "hour"], "seller": "website", "product": "product", "price": "price"}
    assert proposed == {"kind": "snapshots", "columns": columns}
    assert panel.observations == 76_328

    rows = expanded(panel)
    table = pd.get_dummies(rows[["seller", "product"]], drop_first=True, dtype=float).assign(y=np.log(rows["price"]))
    within = (table - table.groupby(rows["period"]).transform("mean")).to_numpy()
    levels = np.linalg.lstsq(within[:, :-1], within[:, -1])[0][:4]
    assert levels == pytest.approx([0.107801, 0.344921, 0.400704, 0.393434], abs=5e-7)


def test_nsw(real_data):
    proposed, panel = answered(
        real_data / "nsw-fuelcheck",
        {"timezone", "stamps_in", "columns.product", "sellers"},
        timezone="Australia/Sydney",
        sellers=["7-Eleven", "BP", "Caltex", "Caltex Woolworths", "Coles Express", "Metro Fuel"],
    )
    assert proposed["columns"] == {
        "time": "PriceUpdatedDate",
        "seller": "Brand",
        "product": ["Postcode", "FuelCode"],
        "price": "Price",
        "outlet": "Address",
    }
    assert (proposed["kind"], proposed["fill_down"], proposed["date_order"]) == ("changes", True, "dmy")
    assert panel.log.values["raw_rows"] - fates(panel)["not_data"] == 285_216
    assert panel.observations == pytest.approx(20.34e6, rel=0.001)


def test_queensland(real_data):
    proposed, panel = answered(
        real_data / "queensland",
        {"timezone", "columns.product", "sellers", "cleaning.sentinels"},
        timezone="Australia/Brisbane",
    )
    assert proposed["columns"] == {
        "time": "TransactionDateutc",
        "seller": "Site_Brand",
        "product": ["Site_Post_Code", "Fuel_Type"],
        "price": "Price",
        "outlet": "SiteId",
    }
    assert (proposed["kind"], proposed["stamps_in"]) == ("changes", "UTC")
    assert set(panel.grid.local.month) == {2}
    contested = panel.series.groupby("product")["seller"].transform("size") > 1  # a lone series has no level to be off
    assert panel.spells["price"][contested.to_numpy()[panel.spells["series"]]].between(900, 3600).all()


def test_iceland(real_data):
    proposed, panel = answered(
        real_data / "iceland", {"timezone", "columns.product", "sellers"}, timezone="Atlantic/Reykjavik", max_sellers=9
    )
    columns = {"time": "time_utc", "seller": "company", "product": "fuel", "price": "price_isk", "outlet": "station"}
    assert (proposed["kind"], proposed["columns"]) == ("changes", columns)
    assert {"Olís", "ÓB", "Dælan"} <= set(panel.sellers)
    dropped = panel.log.tables["rejected"]["value"].astype(float)
    assert not dropped.between(50, 1000).any()
    assert panel.spells["price"].between(50, 1000).all()
