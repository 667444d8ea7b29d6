"""`python -m algoprice.cli.precompile` compiles the usual kernels now, so that the first analysis need not wait."""

from pathlib import Path
from tempfile import TemporaryDirectory

import algoprice as ap


def main() -> None:
    """Analyse a scrape with many gaps and a log with none, which between them use both precisions."""
    for kind in ("snapshots", "changes"):
        with TemporaryDirectory() as folder:
            raw = Path(folder) / "raw"
            ap.simulate(weeks=12, products=100, kind=kind).write(raw)
            ap.reactions(ap.read_panel(raw, timezone="America/New_York", kind=kind))


if __name__ == "__main__":
    main()
