"""What prices would be under other conduct, ownership or speeds, and how sure that is."""
