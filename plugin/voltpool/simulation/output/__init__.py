"""What comes of a run: SUMO's records and the replay."""
