"""Column generation over whole rows, and diving."""
