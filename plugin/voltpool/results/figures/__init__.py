"""The summary's figures, worked out from the tables."""
