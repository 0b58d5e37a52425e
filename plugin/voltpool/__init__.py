"""Shared, autonomous, electric taxis in SUMO, charged by energy communities."""
