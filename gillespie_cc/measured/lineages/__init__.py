"""The rows of one condition as cell cycles, linked into lineages."""
