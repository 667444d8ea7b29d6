"""Reading a price panel from files or a DataFrame."""

import os
import shutil
import weakref
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import pandas as pd

from algoprice import store
from algoprice.errors import InputError, require_known, require_type
from algoprice.options import documents
from algoprice.panel.clean.assemble import assemble
from algoprice.panel.clean.batches import Budget
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.panel import Panel
from algoprice.panel.parse.inputs import read_inputs
from algoprice.panel.partitions import in_memory, partitions
from algoprice.panel.storage import save_panel
from algoprice.panel.stored import StoredPanel
from algoprice.workers import working

_BYTES_TO_JOIN_A_PARTITION = 100 * 2**20  # a million spells with their stamps, held three times over


@documents(PanelOptions, CleaningOptions, without=["path"])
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
        memory_limit: Such as "4GB" (default: 2GB). A panel that would not fit stays in a temporary folder for as long
            as it is in use, and analyses read it a partition at a time.
        cache: A folder, of this panel's own, that keeps parsed and cleaned rows. The next call then parses only new
            files, and cleans only the weeks that they touch.
        {options}

    Returns:
        The panel. Its ``log`` says what became of every row.

    Raises:
        InputError: An option is wrong, a file is ambiguous, or too many rows cannot be read.

    Example:
        >>> hours = pd.date_range("2024-03-01", periods=4, freq="h")
        >>> rows = pd.DataFrame({"timestamp": hours, "shop": "A", "product": "x", "price": [2.0, 2.0, 2.5, 2.5]})
        >>> ap.read_panel(rows, columns={"seller": "shop"}, timezone="Europe/Berlin").spells
           series  start  end  price
        0       0      0    2    2.0
        1       0      2    4    2.5
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"read_panel takes a file, a folder or a pandas DataFrame, not a {type(source).__name__}.")
    require_type(cache, str | os.PathLike | None, "cache", "the name of a folder")
    require_type(schedules, Mapping | None, "schedules", 'a dictionary such as {"D": "weekly Sun 00:00"}')
    for seller, schedule in (schedules or {}).items():
        require_type(schedule, str, f"The schedule of {seller!r}", 'a text such as "weekly Sun 00:00"')
    frame = source if isinstance(source, pd.DataFrame) else None
    keys = [key for key in (*PanelOptions.model_fields, *CleaningOptions.model_fields) if key != "path"]
    require_known(options, [*keys, "schedules", "memory_limit", "cache"], "option", "read_panel")
    cleaning = CleaningOptions.parse({key: options.pop(key) for key in CleaningOptions.model_fields if key in options})
    reading = PanelOptions.parse({**options, "path": os.fspath(source) if frame is None else "the DataFrame"})
    budget = Budget.under(memory_limit)
    with TemporaryDirectory(prefix="algoprice-") as scratch, working(None, budget.limit, Path(scratch)):
        folder = Path(cache or scratch).expanduser()
        panel = ingest(reading, cleaning, folder, budget, frame=frame, schedules=schedules)
        fits = len(partitions(panel)) <= max(1, budget.limit // _BYTES_TO_JOIN_A_PARTITION)
        return in_memory(panel) if fits else _in_a_temporary_folder(panel)


def ingest(
    options: PanelOptions,
    cleaning: CleaningOptions,
    cache: Path,
    budget: Budget,
    *,
    root: Path = Path(),
    frame: pd.DataFrame | None = None,
    schedules: Mapping[str, str] | None = None,
) -> Panel:
    """``read_panel`` for options that are already validated, with paths that start from ``root``.

    The panel makes its partitions from files in ``cache``, so it must be saved or loaded before the next run there.
    """
    cache = cache.resolve()
    try:
        cache.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if store.out_of_space(error):
            raise
        raise InputError(f"The cache {cache} cannot be made a folder: {error.strerror}. Move what is there.") from None
    inputs = read_inputs(options, root, frame, cache, budget.workers)
    return assemble(inputs, options, cleaning, budget, cache, schedules)


def _in_a_temporary_folder(panel: Panel) -> Panel:
    """The folder is deleted once nothing can read from it any more."""
    folder = Path(mkdtemp(prefix="algoprice-")).resolve()
    try:
        save_panel(panel, folder / "panel")
        stored = StoredPanel.open(folder / "panel")
    except BaseException:
        shutil.rmtree(folder)
        raise
    weakref.finalize(stored, shutil.rmtree, folder, ignore_errors=True)
    return stored.panel()
