"""What comes of a run: SUMO's records, the replay, and the picture in sumo-gui."""
