"""The formulations (LP, MILP, CP-SAT): arrays in, arrays out."""
