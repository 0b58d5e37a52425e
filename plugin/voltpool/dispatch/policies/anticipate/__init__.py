"""Cheapest insertion that looks ahead, from nothing but the requests seen so far."""
