"""Comparisons of the exact, tau-leaping and mean-field methods with each other."""
