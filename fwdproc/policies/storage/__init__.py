"""Storage's part in the plan: made each day, from that day's curve, demand and position."""
