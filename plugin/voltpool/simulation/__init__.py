"""Everything that knows SUMO."""
