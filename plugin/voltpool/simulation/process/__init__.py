"""Finding, starting and ending SUMO's programs."""
