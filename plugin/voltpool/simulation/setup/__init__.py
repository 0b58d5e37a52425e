"""What SUMO is given: the network, the fleet's files and the options."""
