"""The page that compares the markets."""

from collections.abc import Sequence
from pathlib import Path

from algoprice import store
from algoprice.report.index_page import index_page
from algoprice.report.page import write_page
from algoprice.stages import layout


def run(root: Path, markets: Sequence[str]) -> None:
    reports = {name: store.read_values(layout.Layout(root, name).record("report")) for name in markets}
    replicated = (root / layout.REPLICATION / "index.html").is_file()
    store.remove(root / layout.INDEX_FILES)
    page = index_page(reports, layout.REPLICATION.name if replicated else "")
    write_page(root / layout.REPORTS, page, exports=layout.INDEX_FILES.name)
