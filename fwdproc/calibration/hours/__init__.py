"""The shape within each day, and its uncertainty. A day's total and mean price are given."""
