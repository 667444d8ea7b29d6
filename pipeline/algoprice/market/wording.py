"""Numbers and names as the notes give them."""


def percent(value: float, sign: str = "") -> str:
    """A percentage to two or three digits: 52%, 5.2% or 0.52%. With ``sign="+"`` a rise carries its sign."""
    decimals = 0 if abs(value) >= 20 else 1 if abs(value) >= 0.995 else 2
    return f"{value:{sign}z.{decimals}f}%"


def span(low: float, high: float) -> str:
    """A range of percentage changes, or one of them if the ends round alike."""
    return " to ".join(dict.fromkeys([percent(low, "+"), percent(high, "+")]))


def pricing(conduct: str) -> str:
    """A conduct's name within a sentence."""
    return f"{conduct.replace('bertrand', 'Bertrand')} pricing"
