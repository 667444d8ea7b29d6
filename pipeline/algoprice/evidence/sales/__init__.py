"""Temporary sales, told from changes of the regular price."""
