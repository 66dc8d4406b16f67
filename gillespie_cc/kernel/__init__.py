"""Private: the cell cycle (`cycle.py`) and the three methods, as compiled functions on records."""
