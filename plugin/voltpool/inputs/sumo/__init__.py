"""SUMO's own files: configurations, networks, persons, stations, vehicle types and edge data."""
