"""Temperatures as they were known on each day, and a load's response to them."""
