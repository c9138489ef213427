"""Simulated annealing on swaps and other small changes."""
