"""What a portfolio holds on the delivery grid, and what that comes to in money."""
