"""The measured side of a fit: its statistics, their units, and the design of the experiment."""
