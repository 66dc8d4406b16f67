"""Private: import SBML models into run files, and export networks as SBML."""
