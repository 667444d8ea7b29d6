"""A panel on disk: a folder of Parquet tables and versioned JSON."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice import store
from algoprice.errors import InputError
from algoprice.panel.costs.series import Costs
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel

_SUMMARY = "panel.json"


def save_panel(panel: Panel, folder: str | Path) -> None:
    """Write ``panel`` to a folder of its own, whole or not at all. Every later release will open it."""
    folder = Path(folder).absolute()
    if folder.exists() and not (folder / _SUMMARY).exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} holds something other than a panel, which saving would replace. Choose another.")
    tables = {
        "series": panel.series,
        "spells": panel.spells,
        "imputed": panel.imputed,
        "edges": pd.DataFrame({"seconds": panel.grid.edges}),
    }
    summary: dict[str, Any] = {
        "kind": panel.kind,
        "simulated": panel.simulated,
        "step_minutes": panel.grid.step_minutes,
        "timezone": panel.grid.timezone,
    }
    if panel.stamps is not None:
        tables["stamps"] = panel.stamps
    if panel.costs is not None:
        tables |= {"costs": panel.costs.steps, "cost_series": pd.DataFrame({"series": panel.costs.series_of})}
        summary["costs"] = {"same_units": panel.costs.same_units}
    with store.atomic(folder) as draft:
        store.write_json(draft / _SUMMARY, summary)
        store.write_record(draft / "log", panel.log)
        for name, table in tables.items():
            with (draft / f"{name}.parquet").open("wb") as file:
                pq.write_table(pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(), file)


def load_panel(folder: str | Path) -> Panel:
    """Open what ``save_panel`` wrote, in this release or an earlier one."""
    folder = Path(folder)
    summary = store.read_json(folder / _SUMMARY)
    edges = _read(folder, "edges")["seconds"].to_numpy()
    return Panel(
        series=_read(folder, "series"),
        spells=_read(folder, "spells"),
        grid=Grid(edges, summary["step_minutes"], summary["timezone"]),
        kind=summary["kind"],
        imputed=_read(folder, "imputed"),
        simulated=summary["simulated"],
        log=store.read_record(folder / "log"),
        stamps=_read(folder, "stamps") if (folder / "stamps.parquet").exists() else None,
        costs=_costs(folder, **summary["costs"]) if "costs" in summary else None,
    )


def _costs(folder: Path, same_units: bool | None) -> Costs:
    return Costs(_read(folder, "costs"), _read(folder, "cost_series")["series"].to_numpy(), same_units)


def _read(folder: Path, name: str) -> pd.DataFrame:
    path = folder / f"{name}.parquet"
    try:
        with path.open("rb") as file:
            return pq.ParquetFile(file).read().to_pandas(split_blocks=False, self_destruct=True)
    except (OSError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged. Run the ingest stage again.") from None
