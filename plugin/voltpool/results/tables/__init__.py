"""A result's tables, made from the plan and from SUMO's records."""
