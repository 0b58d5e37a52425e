"""What is read from a running SUMO: places, meters, traffic, closures and chargers."""
