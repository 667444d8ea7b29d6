"""The figures of a market's report. Each function takes stored tables and returns a ``Figure``."""
