"""docs/outputs.md, written from the analyses' declarations of what they store. `make generated` renews it."""

import sys
import textwrap
from importlib import import_module
from itertools import groupby
from pathlib import Path

import algoprice
from algoprice.project.graph import STAGES
from algoprice.results import StoredTable, StoredValue

FEWEST_SHARED = 10  # columns; fewer are quicker to read again than to look up
OPENING = """\
# Output files

Paths start from the params file. Everything here is generated, written whole or not at all, and ignored by git. The
same input, parameters and versions give the same tables. [Projects](projects.md) says how algoprice tells its files
from yours, and a current result from a stale one.

| Path | Holds |
|---|---|
| `reports/index.html` | The markets compared, with a link to the replication page |
| `reports/<market>/index.html` | The report: one file that opens offline |
| `reports/<market>/tables/` | Each table as CSV and LaTeX (with `booktabs` and `graphicx`); `all.tex` sets all |
| `reports/<market>/figures/` | Each figure as PDF |
| `models/<market>/<stage>/` | For programs: the tables below, and `summary.json` with the values and notes |
| `models/<market>/*.csv` | Copies of four of those tables: `sellers`, `price_levels`, `reactions` and `equilibria` |
| `models/<market>/demand.json` | The calibrated market. Open it with `load_market`. |
| `models/<market>/metrics.json` | The headline figures, for `dvc metrics show` and `dvc metrics diff` |
| `data/<market>/panel/` | [The spells](spells.md). Open them with `load_panel`. |
| `data/<market>/cache/` | Files already parsed and cleaned. It is safe to delete. |

**Open only the CSV files under `reports` in a spreadsheet.** There a name such as `=1+1` has an apostrophe before it.
Those under `models` keep names exactly as in the data; read them with `keep_default_na=False` if a seller is called NA.
pdflatex prints letters outside the Latin alphabets as code points. XeLaTeX and LuaLaTeX get the letters.

A blank means that there is no result. A table that could not be made is absent or empty, and a note says why. The
tables hold a number wherever one was computed, so **check [`trust`](market.md) before quoting one from the model.**
In `metrics.json`, changes and gaps are in percent, a figure that cannot be relied on is null, and `warnings` counts the
cautions beside the finding. Later releases may add columns, will keep these, and will open whatever this one stores.

`algoprice export FILE` writes a row for each series and period with a price: `timestamp` (UTC), `local_time`, `seller`,
`product`, `price`, `changed`, `imputed`, `series` and `period`, with `outlet`, `size`, `family` and `simulated` where
they apply.
"""


def declared():
    """Every stored table and value, in the order of the stages."""
    package = Path(algoprice.__file__).parent
    files = [*package.rglob("tables.py"), *package.rglob("tables/[!_]*.py")]
    names = [".".join(file.relative_to(package.parent).with_suffix("").parts) for file in files]
    constants = [item for name in sorted(names) for key, item in vars(import_module(name)).items() if key.isupper()]
    stored = {id(item): item for item in declarations_in(constants)}
    return sorted(stored.values(), key=lambda item: list(STAGES).index(item.stage))


def declarations_in(item):
    if isinstance(item, StoredTable | StoredValue):
        yield item
    elif isinstance(item, dict | list | tuple):
        for part in item.values() if isinstance(item, dict) else item:
            yield from declarations_in(part)


def page():
    parts, earlier = [OPENING], []
    for stage, group in groupby(declared(), key=lambda item: item.stage):
        items = list(group)
        parts.append(f"## The {stage} stage\n")
        for table in (item for item in items if isinstance(item, StoredTable)):
            parts.append(f"### `{stage}/{table.name}.csv`\n\n{described(table, earlier)}")
            earlier.append(table)
        if values := {item.name: item.about for item in items if isinstance(item, StoredValue)}:
            parts.append(f"### `{stage}/summary.json`\n\n{listing('Value', values)}")
    return "\n".join(parts)


def described(table, earlier):
    """The table's purpose and columns. Those that it has in common with a like table above are only named."""

    def shared_with(other):
        return [name for name, column in table.columns.items() if other.columns.get(name) == column]

    like = max(earlier, key=lambda other: len(shared_with(other)), default=None)
    shared = shared_with(like) if like and len(shared_with(like)) >= FEWEST_SHARED else []
    own = {name: column.about for name, column in table.columns.items() if name not in shared}
    parts = [f"{table.about}\n"]
    if own:
        parts.append(listing("Column", own))
    if shared:
        link = f"[`{like.name}.csv`](#{like.stage}{like.name}csv)"
        names = ", ".join(f"`{name}`" for name in shared)
        parts.append(textwrap.fill(f"As in {link}: {names}.", 120, break_long_words=False) + "\n")
    return "\n".join(parts)


def listing(heading, meanings):
    rows = [f"| `{name}` | {about.replace('|', '&#124;')} |\n" for name, about in meanings.items()]
    return f"| {heading} | Meaning |\n|---|---|\n{''.join(rows)}"


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
