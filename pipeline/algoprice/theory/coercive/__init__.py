"""Brown and MacKay (2025): a fast, committed algorithm coerces rivals that look only one period ahead."""
