"""Judges any schedule from the problem alone. It shares no code with the methods' constraints or valuations."""
