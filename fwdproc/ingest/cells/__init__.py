"""What one column's cells mean: dates, numbers and contracts, in their many spellings."""
