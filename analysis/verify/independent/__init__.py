"""Comparisons with independent implementations: another simulator, and reference values."""
