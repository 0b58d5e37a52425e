"""Taxis and riders on the street: from an order to TraCI calls."""
