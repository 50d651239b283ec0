"""The nightly policies replayed over history, settled and scored."""
