"""Private: reading and writing SBML."""
