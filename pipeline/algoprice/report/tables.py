"""What the report stage stores, for the index of markets and for the command line."""

from algoprice.results import StoredValue

DESCRIPTION = StoredValue("report", "description", "What the report is based on, in a sentence.")
FINDINGS = StoredValue("report", "findings", "The findings, each with its `text`, `detail`, `warnings` and `section`.")
SIMULATED = StoredValue("report", "simulated", "Whether the prices are simulated.")
HEADLINE = StoredValue("report", "headline", "The same figures as `metrics.json`.")
