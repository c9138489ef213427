"""The engine for problems with opening times and rules: steps, lengths, gaps, caps, wants and fixed bookings."""

from scheduler.engines.booking.solve import solve_bookings

__all__ = ["solve_bookings"]
