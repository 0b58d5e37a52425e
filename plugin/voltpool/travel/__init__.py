"""Time and distance between two places, on the Manhattan grid or on roads."""
