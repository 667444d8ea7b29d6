"""What a table or a figure must say about itself wherever it is shown."""

import pandas as pd


def caveats(simulated: bool, caveat: str = "") -> str:
    """What an exhibit must say wherever it is shown: "simulated data; illustration only"."""
    return "; ".join(filter(None, ["simulated data" if simulated else "", caveat]))


def captioned(title: str, simulated: bool, caveat: str = "") -> str:
    marks = caveats(simulated, caveat)
    return f"{title} ({marks})" if marks else title


def errors_note(estimates: pd.DataFrame) -> str:
    """A sentence on the kinds of standard error in a table of estimates."""
    kinds = [kind for kind in estimates["errors"].unique() if kind] if len(estimates) else []
    return f"Standard errors, in brackets, are {' or '.join(kinds)}." if kinds else ""
