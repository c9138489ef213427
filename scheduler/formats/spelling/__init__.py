"""Dates, times and numbers as people write them. What cannot be read, or reads two ways, raises ValueError."""
