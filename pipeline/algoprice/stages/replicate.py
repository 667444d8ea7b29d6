"""The papers' results beside ours. It reads no parameters and no data."""

from pathlib import Path

from algoprice import store
from algoprice.project.paths import REPLICATION
from algoprice.replication.papers import as_table, replicate
from algoprice.report.render.page import write_page
from algoprice.report.replication_page import RESULTS_FILE, replication_page


def run(root: Path) -> None:
    papers = replicate()
    with store.atomic(root / REPLICATION) as draft:
        store.write_table(draft / RESULTS_FILE, as_table(papers))
        write_page(draft, replication_page(papers))
