"""Simulated annealing on a grid: its moves, the annealer, and its compiled inner loop with that loop's tables."""
