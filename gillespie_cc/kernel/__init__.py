"""Private: compiled functions on plain numbers. `driver.py` is the way in."""
