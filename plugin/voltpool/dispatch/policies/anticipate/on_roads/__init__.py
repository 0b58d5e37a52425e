"""A town: riders want a taxi within minutes, and what is scarce is a taxi nearby."""
