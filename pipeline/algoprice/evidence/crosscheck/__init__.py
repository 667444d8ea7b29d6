"""The regressions again, by other libraries."""
