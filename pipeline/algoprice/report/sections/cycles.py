"""Price cycles, and who leads their restorations."""
