"""What algoprice raises. Each message is one line that names the cause and the remedy."""

from collections.abc import Hashable, Iterable
from difflib import get_close_matches
from types import UnionType

_MOST_LISTED = 12


class AlgopriceError(Exception):
    """Any failure that algoprice can explain. The command line prints it without a traceback."""


class InputError(AlgopriceError, ValueError):
    """A file, a parameter or an argument is wrong, and the user can put it right."""


class SolverError(AlgopriceError):
    """A solver found no solution that it could verify."""


class NotEstimableError(AlgopriceError):
    """The data lack what a step needs. The pipeline reports the reason and goes on with the other steps."""

    def reason(self) -> "NotEstimableError":
        """A copy to keep. One that was raised holds on to every array of every function that led to it."""
        return NotEstimableError(*self.args)


def suggestion(name: object, choices: Iterable[str]) -> str:
    """The nearest of ``choices`` to a name that is not among them, or else the choices, as a sentence."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    listed = [repr(choice) for choice in by_folded.values()]
    more = f" and {len(listed) - _MOST_LISTED} more" if len(listed) > _MOST_LISTED else ""
    return f"Choose from {', '.join(listed[:_MOST_LISTED])}{more}."


def require_known(names: Iterable[str], choices: Iterable[str], what: str, where: str) -> None:
    """Refuse the first of ``names`` that is not among ``choices``: "mergers: unknown seller 'Bp'. Did you mean..."."""
    known = list(choices)
    for name in names:
        if not isinstance(name, Hashable) or name not in known:
            raise InputError(f"{where}: unknown {what} {name!r}. {suggestion(name, known)}")


def require_type(given: object, kind: type | UnionType, where: str, wanted: str) -> None:
    """Refuse an argument of the wrong type: "reactions needs a panel, from read_panel, not a DataFrame."."""
    if not isinstance(given, kind):
        raise InputError(f"{where} needs {wanted}, not {'None' if given is None else 'a ' + type(given).__name__}.")
