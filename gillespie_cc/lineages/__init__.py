"""Private: which cells are followed. Splits a run into tasks, performs them, and joins the rows.

Only `perform.py` and the modules that it imports need numba.
"""
