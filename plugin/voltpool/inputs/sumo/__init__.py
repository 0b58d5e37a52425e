"""SUMO's own files: configurations, networks and persons."""
