"""The times of rows in logs of many kinds, in days. Run as a module, it prints how often an outage is found in each."""

import numpy as np
import pandas as pd

from algoprice.panel.clean.activity import HALF_HOUR, Activity
from algoprice.panel.clean.outages import find_outages

START = pd.Timestamp("2024-01-01")


def poisson(days, a_day, seed=0):
    return np.random.default_rng(seed).uniform(0, days, int(days * a_day))


def office_hours(seed):
    times = poisson(200, 100, seed)
    holidays = [88, 91, 120]  # Easter, and a Tuesday
    return times[(times % 7 < 5) & (abs(times % 1 - 0.5) < 0.2) & ~np.isin(times.astype(int), holidays)]


def bursts(seed):
    """Chains move many prices at once, after waits with a long tail."""
    random = np.random.default_rng(seed)
    rounds = np.cumsum(random.lognormal(0, 1.1, 400))
    return np.repeat(rounds, random.integers(1, 40, len(rounds)))


QUIET = {
    "office hours": office_hours,
    "bursts": bursts,
    "slow": lambda seed: poisson(700, 0.7, seed),
    "a few a day": lambda seed: poisson(400, 4, seed),
    "monthly": lambda seed: np.repeat(np.arange(1, 13) * 30.4, 50),
    "sparse at first": lambda seed: np.r_[poisson(200, 0.1, seed), 200 + poisson(30, 100, seed)],
    "nothing after the opening prices": lambda seed: 40 + poisson(60, 20, seed),
}


def outages_among(times, zone="UTC"):
    """In days, for rows at ``times`` after a thousand opening prices."""
    seconds = int(START.timestamp()) + (np.r_[np.zeros(1000), times] * 86_400).astype(np.int64)
    return np.diff(find_outages(Activity.of(HALF_HOUR, seconds, seconds, np.ones_like(seconds)), zone)).ravel() / 86_400


if __name__ == "__main__":
    busy = {f"{rate} rows a day": lambda seed, rate=rate: poisson(400, rate, seed) for rate in (12, 25)}
    for kind, times_of in (busy | QUIET).items():
        logs = [times_of(seed) for seed in range(100)]
        holed = ([log[(log < 129) | (log >= 129 + missing)] for log in logs] for missing in (0, 1, 7, 30))
        print(kind, [sum(len(outages_among(log)) > 0 for log in each) for each in holed])
