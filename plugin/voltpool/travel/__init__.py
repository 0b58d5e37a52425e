"""Time and distance between two places, on the Manhattan grid, on roads or in a table."""
