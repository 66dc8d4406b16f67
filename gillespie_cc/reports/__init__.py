"""Private: statistics as readable text."""
