"""The page that compares the markets."""

from collections.abc import Sequence
from pathlib import Path

from algoprice import store
from algoprice.project import paths
from algoprice.report.index_page import index_page
from algoprice.report.render.page import write_page


def run(root: Path, markets: Sequence[str], draft: Path) -> None:
    """Read the reports of the project at ``root``, and write the page in a ``draft`` of that folder."""
    reports = {name: store.read_record(paths.Layout(root, name).record("report")) for name in markets}
    replicated = (root / paths.REPLICATION / "index.html").is_file()
    page = index_page(reports, paths.REPLICATION.name if replicated else "")
    write_page(draft / paths.REPORTS, page, exports=paths.INDEX_FILES.name)
