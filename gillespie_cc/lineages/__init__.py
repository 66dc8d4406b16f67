"""Private: who is followed. Splits a run into tasks, performs them, and joins their rows.

Only `perform.py` and what it imports need numba.
"""
