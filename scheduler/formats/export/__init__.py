"""Schedules as CSV, workbooks and calendars."""
