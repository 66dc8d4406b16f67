"""Comparisons with exact solutions: master equations, known distributions and closed forms."""
