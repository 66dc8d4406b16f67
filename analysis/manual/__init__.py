"""Generate the tables and images of the manual from the code."""
