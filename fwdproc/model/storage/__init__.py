"""Gas in store: its limits, the rule for a day, and what it is worth. See docs/storage.md.

A flow is the change in inventory, so an injection is positive. Inventories are at a day's end.
"""
