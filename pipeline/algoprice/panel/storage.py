"""Saving a panel to a folder and opening it again, a partition at a time."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from algoprice import store
from algoprice.errors import InputError, require_type
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import Loader, PartitionedPanel, partitions
from algoprice.panel.stored import StoredPanel, Written, files_of_panel, write_outline, write_partition
from algoprice.workers import distributed

_NOBODYS_WORK = {".algoprice", ".DS_Store", "Thumbs.db", "desktop.ini"}  # a stage's receipt, and file browsers' notes


def save_panel(panel: Panel, folder: str | os.PathLike[str]) -> None:
    """Write a panel to a folder of its own, whole or not at all. Every later release will open it.

    Args:
        panel: From ``read_panel`` or ``load_panel``. It may have been loaded from this same folder.
        folder: A new or empty folder, or one that holds an earlier panel and nothing else.

    Returns:
        Nothing.

    Raises:
        InputError: The folder holds any other file, which saving would destroy, or it cannot be written.

    Example:
        >>> import tempfile
        >>> days = pd.date_range("2024-03-01", periods=3)
        >>> panel = ap.read_panel(pd.DataFrame({"timestamp": days, "seller": "A", "product": "x", "price": 2.0}))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ap.save_panel(panel, folder)
        ...     ap.load_panel(folder).observations
        3
    """
    require_type(panel, Panel, "save_panel", "a panel, from read_panel")
    target = _folder(folder, "save_panel")
    loaders = partitions(panel)
    try:
        _require_only_a_panel(target)
        with store.atomic(target) as draft:
            written = list(distributed(partial(_write_one_of, loaders, draft), range(len(loaders)), "writing spells"))
            write_outline(panel, draft, written)
            _require_only_a_panel(target)  # again, as writing may take minutes
    except store.DiskFullError:
        raise
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror or error}. Save the panel elsewhere.") from None
    if isinstance(panel, PartitionedPanel) and panel.folder == target:  # the files that it read are gone
        vars(panel)["_loaders"] = StoredPanel.open(target).loaders()


def load_panel(folder: str | os.PathLike[str]) -> Panel:
    """Open what ``save_panel`` or the ingest stage wrote, in this release or an earlier one.

    A panel of over a million spells stays on disk, and each analysis reads it a partition at a time. If its folder is
    replaced meanwhile, they stop with an error. Asking for its ``spells`` loads them all.

    Args:
        folder: Such as ``data/<market>/panel``.

    Returns:
        The panel.

    Raises:
        InputError: A file is missing or damaged, or a later release wrote it.

    Example:
        >>> import tempfile
        >>> days = pd.date_range("2024-03-01", periods=3)
        >>> rows = pd.DataFrame({"timestamp": days, "seller": "A", "product": "x", "price": [2.0, 2.0, 2.5]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ap.save_panel(ap.read_panel(rows), folder)
        ...     ap.load_panel(folder).spells["price"].tolist()
        [2.0, 2.5]
    """
    return StoredPanel.open(_folder(folder, "load_panel")).panel()


def _folder(given: str | os.PathLike[str], function: str) -> Path:
    require_type(given, str | os.PathLike, function, "the name of a folder")
    return Path(given).expanduser().resolve()


def _write_one_of(loaders: Sequence[Loader], folder: Path, number: int) -> Written:
    return write_partition(loaders[number](), folder, number, len(loaders))


def _require_only_a_panel(folder: Path) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, and a panel is saved as a folder. Choose another name.")
    if Path.cwd().is_relative_to(folder):
        raise InputError(f"{folder} is the working folder, which saving would replace. Choose a folder within it.")
    ours = files_of_panel(folder)
    ours |= {parent.as_posix() for file in ours for parent in Path(file).parents}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if name not in ours and path.name not in _NOBODYS_WORK:
            raise InputError(
                f"{folder} holds something other than a panel ({name}), which saving would destroy. "
                "Move that, or choose another folder."
            )
