"""A history in; the demand forecast, s_d, s_f and c out, with their diagnostics."""
