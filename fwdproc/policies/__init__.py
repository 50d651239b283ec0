"""What was known on a date and a position in; orders out."""
