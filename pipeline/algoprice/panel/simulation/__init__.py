"""A seeded market of online retailers, with planted schedules, premia and reactions."""
