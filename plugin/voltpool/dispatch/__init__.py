"""The fleet's plans and the policies that change them. Nothing here knows SUMO."""
