"""Berger and ten Wolde's figures and claims, redone with their equations and with molecules."""
