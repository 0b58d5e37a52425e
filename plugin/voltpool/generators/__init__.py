"""Scenarios made from public data or from a seed."""
