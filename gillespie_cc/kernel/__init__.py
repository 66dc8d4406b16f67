"""Private: one cell cycle, as compiled functions on plain records. `cycle.py` is its heart."""
