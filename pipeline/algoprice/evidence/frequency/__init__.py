"""How often each seller reprices, on what schedule, and the order of moves that follows."""
