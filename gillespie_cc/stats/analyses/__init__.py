"""Private: the analyses of particular questions, which the summary and the figures combine."""
