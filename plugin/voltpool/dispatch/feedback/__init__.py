"""Plans that follow the street: what is learned from the sensors, and what is done about it."""
