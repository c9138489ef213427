"""Polynomials with exact coefficients, lowest power first, and their first root."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import comb

Rational = int | Fraction
Polynomial = Sequence[Rational]

_FINEST_BRACKET = 2.0**-54


def from_control(control: Sequence[int], width: Fraction) -> Polynomial:
    """Returns the polynomial on [0, width] that has these Bernstein control values."""
    degree = len(control) - 1
    coefficients: list[Rational] = [control[0]]
    differences = list(control)
    for power in range(1, degree + 1):
        differences = [after - before for before, after in pairwise(differences)]
        if not any(differences):
            break
        coefficients.append(comb(degree, power) * differences[0] / width**power)
    return coefficients


def shifted(polynomial: Polynomial, by: Fraction) -> Polynomial:
    """Returns the polynomial u -> p(u + by)."""
    coefficients = list(polynomial)
    for settled in range(len(coefficients) - 1):
        for power in range(len(coefficients) - 2, settled - 1, -1):
            coefficients[power] += by * coefficients[power + 1]
    return coefficients


def signed_sum(terms: Sequence[tuple[int, Polynomial]]) -> Polynomial:
    """Returns the sum of the polynomials, each multiplied by its sign."""
    signed = ([sign * coefficient for coefficient in term] for sign, term in terms)
    return [sum(powers) for powers in zip_longest(*signed, fillvalue=0)] or [0]


def integral(polynomial: Polynomial, upto: Fraction) -> Fraction:
    """Returns the integral from 0 to `upto`."""
    total: Rational = 0
    for power in range(len(polynomial) - 1, 0, -1):
        total = (total + Fraction(polynomial[power], power + 1)) * upto
    return upto * (total + polynomial[0])


def first_reach(density: Polynomial, width: Fraction, amount: Fraction) -> Fraction | None:
    """Returns the least u in (0, width] at which the integral from 0 is `amount`, or None. `amount` is not 0.

    Exact for a constant density. Otherwise the root is irrational in general, and is
    found to about 2^-54 of the width.
    """
    if len(density) == 1:
        if not density[0]:
            return None
        reach = amount / density[0]
        return reach if 0 < reach <= width else None
    shortfall = [-amount, *(c * width ** (k + 1) / (k + 1) for k, c in enumerate(density))]
    degree = len(density)
    control = [
        sum((shortfall[k] * comb(j, k) / comb(degree, k) for k in range(j + 1)), Fraction(0)) for j in range(degree + 1)
    ]
    # Scaled so that the curve starts above zero and nothing overflows a float.
    scale = max(map(abs, control)) * (1 if control[0] > 0 else -1)
    place = _first_descent([float(value / scale) for value in control], 0.0, 1.0)
    return None if place is None else width * Fraction(place)


def rounded(value: Fraction, scale: Fraction) -> Fraction:
    """Returns `value` rounded to about 2^-60 of `scale`, so that fractions stay short."""
    exponent = scale.numerator.bit_length() - scale.denominator.bit_length() - 60
    unit = Fraction(2) ** exponent
    return round(value / unit) * unit


def _first_descent(control: list[float], low: float, high: float) -> float | None:
    """Returns where a Bernstein curve first falls to zero, or None.

    It bisects, and skips each half whose control values are all above zero.
    """
    if min(control) > 0:
        return None
    if high - low <= _FINEST_BRACKET:
        return high
    left, right = [], []
    while control:
        left.append(control[0])
        right.append(control[-1])
        control = [(a + b) / 2 for a, b in pairwise(control)]
    middle = (low + high) / 2
    if not low < middle < high:
        return high
    found = _first_descent(left, low, middle)
    return found if found is not None else _first_descent(right[::-1], middle, high)
