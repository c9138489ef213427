"""Turns plans, schedules and findings into the rows and sentences that the templates print."""
