"""The sections of a market's report: what each says, and which tables and figures it shows."""
