"""The picture in sumo-gui. It only looks."""
