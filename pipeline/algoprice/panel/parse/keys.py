"""The columns whose cells, taken together, say which series a row belongs to."""

from __future__ import annotations

from algoprice.panel.formats.table import fold_header
from algoprice.panel.options import PanelOptions


def key_columns(options: PanelOptions) -> list[tuple[str, str]]:
    """Each column that names or filters rows, once, with the first setting that asks for it."""
    columns = options.columns
    by_setting = {
        "columns.seller": [columns.seller],
        "columns.product": columns.product,
        "columns.outlet": columns.outlet,
        "columns.size": [columns.size] if columns.size else [],
        "columns.family": columns.family,
        "lookup.key": options.lookup.key if options.lookup else [],
        "where": options.where,
        "exclude": options.exclude,
    }
    first: dict[str, tuple[str, str]] = {}
    for setting, names in by_setting.items():
        for name in names:
            first.setdefault(fold_header(name), (name, setting))
    return list(first.values())
