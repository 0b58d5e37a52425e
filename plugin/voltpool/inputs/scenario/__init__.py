"""A scenario, from its file or folder to the model: settings, communities, vehicles and trips."""
