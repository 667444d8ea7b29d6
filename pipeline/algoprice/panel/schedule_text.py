"""A seller's schedule, and how it is written: ``weekly Sun 00:00``, ``daily 03:00``, ``unscheduled`` or ``static``.

The options import this, so it stays apart from the detection in ``schedules``, which needs pandas.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Annotated, Literal, cast

from pydantic import AfterValidator

from algoprice.errors import InputError
from algoprice.panel.options import MINUTES_IN_DAY

Kind = Literal["weekly", "daily", "unscheduled", "static"]

CYCLE_HOURS = {"weekly": 7 * 24, "daily": 24}

_DAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_SLOT = re.compile(r"(?:(weekly|daily) )?(?:([a-z]{3,}) )?([01]?\d|2[0-3]):([0-5]\d)")


@dataclass(frozen=True)
class Schedule:
    """When a seller can change its prices.

    ``opens`` is when its slot opens on the sellers' clock, in minutes from Sunday 00:00 (weekly) or from midnight
    (daily). It is None where there is no slot, or where the user left it to be detected.
    """

    kind: Kind
    opens: int | None = None

    @classmethod
    def parse(cls, text: str) -> Schedule:
        """Read a kind, a slot, or a kind followed by a slot."""
        words = " ".join(text.casefold().split())
        if words in ("weekly", "daily", "unscheduled", "static"):
            return cls(cast(Kind, words))
        if match := _SLOT.fullmatch(words):
            kind, day, hour, minute = match.groups()
            time = 60 * int(hour) + int(minute)
            if day is None and kind != "weekly":
                return cls("daily", time)
            for number, name in enumerate(_DAYS):
                if day and kind != "daily" and name.casefold().startswith(day):
                    return cls("weekly", number * MINUTES_IN_DAY + time)
        raise InputError(
            f"{text!r} is not a schedule. Write one like weekly Sun 00:00, daily 03:00, unscheduled or static."
        )

    @property
    def scheduled(self) -> bool:
        """Whether the seller changes prices at a fixed time of the week or the day."""
        return self.kind in CYCLE_HOURS

    @property
    def cycle_hours(self) -> int | None:
        return CYCLE_HOURS.get(self.kind)

    @property
    def slot(self) -> str:
        if self.opens is None:
            return ""
        day, minutes = divmod(self.opens, MINUTES_IN_DAY)
        time = f"{minutes // 60:02}:{minutes % 60:02}"
        return f"{_DAYS[day][:3]} {time}" if self.kind == "weekly" else time

    def __str__(self) -> str:
        return f"{self.kind} {self.slot}".strip()


ScheduleText = Annotated[str, AfterValidator(lambda text: str(Schedule.parse(text)))]
StatedSchedules = dict[str, ScheduleText]
