"""The settings proposed so far, with the reasons for them and the questions that remain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

_MOST_ALTERNATIVES = 5


@dataclass
class Findings:
    """``panel`` and ``cleaning`` hold options. The rest are keyed by dotted option name, as ``columns.time``.

    ``failure`` says why the files cannot be read as proposed, and ``unshared`` that rivals have no product in common.
    """

    panel: dict[str, Any] = field(default_factory=dict)
    cleaning: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    alternatives: dict[str, tuple[str, ...]] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)

    failure: str = ""
    unshared: bool = False
    side_table: str = ""
    unchanged_rows: float = 1.0  # in a table with a column for each product, the share in which no price is new

    def column(self, role: str, chosen: Sequence[str], others: Sequence[str] = ()) -> None:
        """Propose the headers ``chosen`` for a role, and name the ``others`` that could have it."""
        self.panel.setdefault("columns", {})[role] = chosen[0] if len(chosen) == 1 else list(chosen)
        if others := [header for header in others if header not in chosen]:
            self.alternatives[f"columns.{role}"] = tuple(others[:_MOST_ALTERNATIVES])

    def headers(self) -> set[str]:
        """Those that have a role."""
        chosen = self.panel.get("columns", {}).values()
        return {header for headers in chosen for header in ([headers] if isinstance(headers, str) else headers)}

    def fail(self, key: str, reason: str) -> None:
        self.failure = self.failure or reason
        self.ask(key, reason)

    def ask(self, key: str, question: str) -> None:
        self.questions[key] = f"{self.questions.get(key, '')} {question}".strip()
