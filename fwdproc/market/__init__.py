"""Trading calendars, delivery months and units."""
