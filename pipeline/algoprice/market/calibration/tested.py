"""A calibration with what a panel adds to it: its local markets, and the verdict of the measured reactions."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from algoprice.market.calibration.result import Calibration
from algoprice.market.exact.local_markets import LocalMarkets
from algoprice.market.exact.support import Evidence, weigh_evidence


class TestedCalibration(NamedTuple):
    """There are ``local`` markets where sellers have outlets and the calibration is the exact one."""

    calibration: Calibration
    local: LocalMarkets | None
    evidence: Evidence


def put_to_the_test(calibration: Calibration, slopes: pd.DataFrame, outlets: pd.DataFrame) -> TestedCalibration:
    """``slopes`` and ``outlets`` are the tables ``MEASURED_SLOPES`` and ``OUTLETS``, and either may have no rows.

    The exact calibration is fitted again for Bertrand pricing, so those results outlive a rejection. The paper's
    demand is fitted under algorithmic pricing only, and all its points fall together.
    """
    exact, prices = calibration.model == "exact", calibration.equilibria["algorithmic"].prices.to_numpy()
    local = LocalMarkets.of(calibration.family, outlets) if len(outlets) and exact else None
    own_slopes = None if exact else calibration.market.demand.jacobian(prices)
    evidence = weigh_evidence(local.family if local else calibration.family, slopes, own_slopes)
    if not evidence.point_stands:
        calibration = replace(calibration, rejected=("algorithmic",) if exact else ("algorithmic", "bertrand"))
    return TestedCalibration(calibration, local, evidence)
