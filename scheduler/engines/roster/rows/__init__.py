"""The row planner, which finds one nurse's cheapest legal row at given prices."""
