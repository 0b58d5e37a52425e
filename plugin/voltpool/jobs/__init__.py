"""The ways to turn a scenario into a result: planning, running, and as a guest in a script."""
