"""Checks that run-file keys have their effect, alone, in pairs and in printed run files."""
