"""Checks of the import and export of SBML."""
