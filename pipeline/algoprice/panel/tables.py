"""What the ingest stage stores: the files it read, what became of their rows and names, and any outages."""

from algoprice.results import StoredColumn, StoredTable, StoredValue

FILES = StoredTable(
    "ingest",
    "files",
    "Every file that was read. The name of a lookup table ends in (lookup).",
    {
        "file": StoredColumn("str", "Its name, from the folder that was given."),
        "sha256": StoredColumn("str", "The hash of its bytes."),
        "bytes": StoredColumn("int64", "Its size."),
        "rows": StoredColumn("int64", "Its rows below the header. In a wide table each price counts as a row."),
    },
)
ROW_STATUSES = StoredTable(
    "ingest",
    "fates",
    "What became of the raw rows. Each has exactly one status, so the counts sum to `raw_rows`.",
    {
        "fate": StoredColumn("str", "The row status, such as `kept`, `duplicate` or `out_of_stock`."),
        "description": StoredColumn("str", "The status in words."),
        "rows": StoredColumn("int64", "How many rows have it."),
    },
)
REJECTED = StoredTable(
    "ingest",
    "rejected",
    "The rows that were dropped or had no usable price, up to a limit for each reason.",
    {
        "file": StoredColumn("str", "The file, with its sheet or its member of an archive."),
        "row": StoredColumn("int64", "The row, numbered as a spreadsheet would show it."),
        "seller": StoredColumn("str", "Its seller."),
        "product": StoredColumn("str", "Its product."),
        "outlet": StoredColumn("str", "Its outlet."),
        "time": StoredColumn("str", "Its time as it was read, or as it was written if it could not be read."),
        "value": StoredColumn("str", "Its price as it was written."),
        "reason": StoredColumn("str", "Its row status, as in `fates`."),
    },
)
MERGED_NAMES = StoredTable(
    "ingest",
    "merged_names",
    "Spellings that were read as one name.",
    {
        "column": StoredColumn("str", "The column that holds them."),
        "spelling": StoredColumn("str", "A spelling in the files."),
        "name": StoredColumn("str", "The name that it was given."),
    },
)
SELLERS_FOUND = StoredTable(
    "ingest",
    "sellers_found",
    "Every seller that the filters let through, largest first.",
    {
        "seller": StoredColumn("str", "The seller or group."),
        "listings": StoredColumn("int64", "Its series: pairs of a product and an outlet."),
        "rows": StoredColumn("int64", "Its rows."),
        "kept": StoredColumn("bool", "Whether it is analysed."),
    },
)
OUTAGES = StoredTable(
    "ingest",
    "outages",
    "In a log of changes, the stretches in which it was not kept. They count as unobserved.",
    {
        "start": StoredColumn("str", "When the first period without prices opens, on the sellers' clock."),
        "end": StoredColumn("str", "When the period of the next row opens."),
        "days": StoredColumn("float64", "The days between the two."),
    },
)

RAW_ROWS = StoredValue("ingest", "raw_rows", "The rows in the price files.")
KEPT_ROWS = StoredValue("ingest", "kept_rows", "The rows that gave a period its price.")
SELLERS = StoredValue("ingest", "sellers", "The sellers in the panel.")
SELLERS_LEFT_OUT = StoredValue("ingest", "sellers_left_out", "The sellers that are not analysed, largest first.")
STEP_MINUTES = StoredValue("ingest", "step_minutes", "The length of a period.")
PERIODS = StoredValue("ingest", "periods", "How many periods there are.")
SWITCHBACKS_REMOVED = StoredValue(
    "ingest", "switchbacks_removed", "How many single periods at another price were removed as scraping errors."
)
SIMULATED = StoredValue("ingest", "simulated", "Whether the files came from algoprice's simulator.")
SIMULATION = StoredValue("ingest", "simulation", "For simulated files, the `seed` and the `truth` that was planted.")
