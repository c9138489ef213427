"""The Frank-Wolfe method on an augmented Lagrangian, with gradual rounding."""
