"""How much gas or power to buy forward, and what that is worth."""

__version__ = "0.1.0"
