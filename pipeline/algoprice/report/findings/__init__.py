"""The sentences that open a report. Each is computed from the results, and says no more than they show."""
