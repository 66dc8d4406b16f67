"""Reading and checking the `[fit]` section of a run file, and building the problem from it."""
