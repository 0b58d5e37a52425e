"""Schedules from anywhere, read as they stand."""
