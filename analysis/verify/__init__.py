"""The verification suite: `python -m analysis.verify`."""
