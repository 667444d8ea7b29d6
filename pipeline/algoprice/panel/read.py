"""Reading a price panel from files or a DataFrame."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from algoprice.errors import InputError, require_known
from algoprice.panel.clean.assemble import assemble
from algoprice.panel.clean.batches import Budget
from algoprice.panel.clean.switchbacks import without_switchbacks
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.panel import Panel
from algoprice.panel.parse.inputs import read_inputs


def read_panel(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    schedules: Mapping[str, str] | None = None,
    memory_limit: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Panel:
    """Read and clean a panel of prices.

    Args:
        source: A file, a folder of files or a DataFrame. It is never changed.
        schedules: Sellers' schedules where they are known, such as ``{"D": "weekly Sun 00:00"}``. They decide whose
            switchbacks are removed.
        memory_limit: Such as "4GB". Rows beyond a quarter of it wait on disk.
        cache: A folder, of this panel's own, that keeps parsed files so that only new ones are parsed next time.
        **options: The keys under ``panel:`` and ``cleaning:`` in params.yaml, such as ``timezone``, ``kind``,
            ``columns`` and ``carry_hours``.

    Returns:
        The panel. Its ``log`` says what became of every row.

    Raises:
        InputError: An option is wrong, a file is ambiguous, or too many rows cannot be read.
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"read_panel takes a file, a folder or a pandas DataFrame, not a {type(source).__name__}.")
    frame = source if isinstance(source, pd.DataFrame) else None
    keys = [key for key in (*PanelOptions.model_fields, *CleaningOptions.model_fields) if key != "path"]
    require_known(options, [*keys, "schedules", "memory_limit", "cache"], "option", "read_panel")
    cleaning = CleaningOptions.parse({key: options.pop(key) for key in CleaningOptions.model_fields if key in options})
    panel = PanelOptions.parse({**options, "path": os.fspath(source) if frame is None else "the DataFrame"})
    return ingest(
        panel,
        cleaning,
        frame=frame,
        schedules=schedules,
        memory_limit=memory_limit,
        cache=Path(cache) if cache else None,
    )


def ingest(
    options: PanelOptions,
    cleaning: CleaningOptions,
    *,
    root: Path = Path(),
    frame: pd.DataFrame | None = None,
    schedules: Mapping[str, str] | None = None,
    memory_limit: str | None = None,
    cache: Path | None = None,
) -> Panel:
    """``read_panel`` for options that are already validated, with paths that start from ``root``."""
    budget = Budget.under(memory_limit)
    with ExitStack() as stack:
        cache = cache or Path(stack.enter_context(TemporaryDirectory(prefix="algoprice-")))
        cache.mkdir(parents=True, exist_ok=True)
        inputs = read_inputs(options, root, frame, cache, budget.workers)
        spill = Path(stack.enter_context(TemporaryDirectory(prefix="spill-", dir=cache)))
        panel = assemble(inputs, options, cleaning, budget, spill)
    require_known(schedules or (), panel.sellers, "seller", "schedules")
    return without_switchbacks(panel, schedules) if cleaning.switchbacks else panel
