"""The page that sets the markets side by side."""

from collections.abc import Mapping
from typing import Any

from algoprice.report.page import Links, Page, Section


def index_page(reports: Mapping[str, Mapping[str, Any]], replication: str) -> Page:
    """``reports`` has the values of each market's report, and ``replication`` is that page's folder, if any."""
    links = [(name, f"{name}/index.html") for name in [*reports, replication] if name]
    return Page("Markets", "", [Section("markets", "Reports", [Links(links)])])
