"""Fitting a model to measured cells and published values, by synthetic likelihood."""
