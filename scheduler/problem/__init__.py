"""What a user states, and its translation to numbers. Calendars, zones and spans end here."""
