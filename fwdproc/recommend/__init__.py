"""A calibration and a position in; a recommendation out."""
